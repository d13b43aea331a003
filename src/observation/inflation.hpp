#pragma once

#include "numerics/tensors.hpp"

namespace loeve {

/// The factors by which predicted sds grow.
struct Inflation {
  double gap = 1;       ///< Within the data.
  double forecast = 1;  ///< Past the ends of a series.
  /// How far a curve's band follows the size of its own variation: from 0, not at all, to 1.
  double curve_power = 0;

  /// The further factor for a curve whose known rows have these innovations.
  double of_curve(const Tensor& innovations) const {
    return std::pow(curve_variance(innovations), curve_power / 2);
  }

  /// A curve's variance over that of all curves. The others count as ten of its rows, so that a
  /// curve with few rows stays near 1.
  static double curve_variance(const Tensor& innovations) {
    constexpr double kPriorRows = 10;
    return (kPriorRows + number(innovations.square().sum())) /
           (kPriorRows + static_cast<double>(innovations.size(0)));
  }
};

}  // namespace loeve
