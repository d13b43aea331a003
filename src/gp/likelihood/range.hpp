#pragma once

#include <limits>
#include "core/numerics/tensor_archive.hpp"

namespace loeve {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// The values that y can take. The default allows all.
struct Range {
  double low = -kInfinity;
  double high = kInfinity;
  /// If it lies above `low`, no value lies between the two, as with orders of a least size.
  double hurdle = -kInfinity;
  double turn = 0;         ///< If positive, y is an angle, and this is its full turn.
  double first_angle = 0;  ///< Angles are given from here to a turn above it.
  bool is_rising = false;  ///< Whether y never falls along x.

  /// From "LO:HI", where either end may be left out. An empty text has neither.
  static Range of_bounds(const std::string& text);
  static Range load(const Json& info);
  Json save() const;

  bool has_floor() const { return low > -kInfinity; }
  bool has_cap() const { return high < kInfinity; }
  bool has_hurdle() const { return hurdle > low; }
  bool holds_for(const Tensor& y) const { return !any_true((y < low) | (y > high)); }
  Tensor clamped(const Tensor& y) const {
    return has_floor() || has_cap() ? y.clamp(low, high) : y;
  }
  Tensor wrapped(const Tensor& y) const {
    return turn > 0 ? (y - first_angle).remainder(turn) + first_angle : y;
  }
  /// Each angle, with the whole turns that bring it nearest to `centre`.
  Tensor near(const Tensor& y, const Tensor& centre) const {
    return turn > 0 ? y + ((centre - y) / turn).round() * turn : y;
  }
};

}  // namespace loeve
