#pragma once

#include <cstddef>

namespace loeve {

/// How a file stores each number.
struct NumberType {
  char kind = '?';  ///< 'f', 'i' or 'u', as in NumPy.
  size_t size = 0;
  bool is_big_endian = false;

  bool is_known() const;
  double read(const char* bytes) const;
  /// A value as it comes back from a file of this type.
  double stored(double value) const;
};

}  // namespace loeve
