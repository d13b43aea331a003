#pragma once

#include "numerics/tensor_archive.hpp"

namespace loeve {

/// Columns that repeat with a period, such as the logs of sds that follow the hour. They are given
/// at even steps from `origin`, and run straight between those. The default has none.
struct Rhythm {
  double origin = 0;
  double period = 1;
  Tensor table;  ///< (steps, columns)

  bool is_empty() const { return !table.defined(); }
  int64_t columns() const { return is_empty() ? 0 : table.size(1); }
  /// (n, columns). It is fit for tracing.
  Tensor at(const Tensor& x) const;
  /// The rhythm of `table`·weights.
  Rhythm times(const Tensor& weights) const {
    return is_empty() ? *this : Rhythm{origin, period, table.mm(weights)};
  }

  /// Both use entries that start with `name`, which an archive may lack.
  static Rhythm load(const TensorArchive& archive, const std::string& name, int64_t columns);
  void save(TensorArchive& archive, const std::string& name) const;
};

}  // namespace loeve
