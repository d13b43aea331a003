#pragma once

#include "core/numerics/tensor_archive.hpp"

namespace loeve {

/// One day passes into the next over this share of a day, since a load makes no step at dawn.
inline constexpr double kHandover = 1.0 / 3;

/// At each count of days, how far the day that starts nearest to it has taken over, from 0 to 1.
inline Tensor handed_over(const Tensor& days) {
  return ((days - days.round()) / kHandover + 0.5).clamp(0, 1);
}

/// Columns that repeat with a period, such as the logs of sds that follow the hour. They are given
/// at even steps from `origin`, and run straight between those. The default has none.
struct PeriodicVariance {
  double origin = 0;
  double period = 1;
  Tensor table;  ///< (steps, columns)

  /// What each of some successive days adds to the columns, once. Other days add nothing.
  struct OddDays {
    double origin = 0;
    double day = 1;
    Tensor table;  ///< (days, columns); undefined for none.

    Tensor at(const Tensor& x) const;
    /// Makes usual days of those that lie mostly past x.
    void forget_after(double x);
  };
  OddDays odd;

  bool is_empty() const { return !table.defined(); }
  int64_t columns() const { return is_empty() ? 0 : table.size(1); }
  /// (n, columns). It is fit for tracing.
  Tensor at(const Tensor& x) const;
  /// The periodic variance of its columns times `weights`.
  PeriodicVariance times(const Tensor& weights) const;

  /// Both use entries that start with `name`, which an archive may lack.
  static PeriodicVariance load(const TensorArchive& archive, const std::string& name,
                               int64_t columns);
  void save(TensorArchive& archive, const std::string& name) const;
};

}  // namespace loeve
