#pragma once

#include <optional>

#include "models/evolutionary/banded/lattice_filter.hpp"

namespace loeve::banded {

/// A filter that does not change, and the variance of what it leaves.
struct Autoregression {
  std::vector<double> taps;  ///< The first is 1.
  double variance = 0;
};

/// Burg's estimate from the values on both sides of a gap, each of which is longer than the order.
Autoregression burg_about(std::vector<double> values, std::span<const double> weights, Stretch gap,
                          int64_t order);

/// The mean and the variance of each cell of a gap.
struct GapFill {
  std::vector<double> mean;
  std::vector<double> variance;
};

/// The gap given the other values, which reach the filter's length past each of its ends. Its
/// precision is then a Toeplitz matrix, so this takes time in the square of its length. Nothing
/// where float64 cannot solve that.
std::optional<GapFill> fill_under(const Autoregression& filter, std::span<const double> values,
                                  Stretch gap);

}  // namespace loeve::banded
