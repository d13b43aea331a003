#pragma once

#include <optional>

#include "loeve/dataset.hpp"

namespace loeve {

/// What a recorder did to a signal, where the values alone show it.
struct Damage {
  /// A stretch of x, ends included, that was lost and written as zeros.
  struct Dropout {
    double first = 0;
    double last = 0;
  };
  std::optional<double> low_rail;  ///< The signal was clipped there.
  std::optional<double> high_rail;
  std::vector<Dropout> dropouts;  ///< In their order.

  /// Of one series. Only a signal has any.
  static Damage of(const Dataset& data);
  bool is_none() const { return !low_rail && !high_rail && dropouts.empty(); }
  /// Makes the row a limit if it lies on a rail, and sets its y to NaN if it is a dropout.
  void mark(Dataset& data, size_t row) const;
  /// The same for every row.
  Dataset marked(Dataset data) const;
};

}  // namespace loeve
