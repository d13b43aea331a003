#pragma once

#include <optional>

#include "core/numerics/tensors.hpp"

namespace loeve {

/// Evenly spaced times that were written with too few digits, as 256 Hz is in milliseconds.
struct RoundedTimes {
  double origin;
  double step;
  double digit;  ///< The power of ten that the largest times are multiples of.

  /// Nothing unless the rounding matters, and one even grid explains every time. Rows may be
  /// absent.
  static std::optional<RoundedTimes> of(const Tensor& x);
  /// Each x that is a step as it would be written becomes that step. Others stay as they are.
  Tensor exact(const Tensor& x) const;
};

}  // namespace loeve
