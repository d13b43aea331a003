#pragma once

#include <cstdint>

#include "workflow/drawing/figure.hpp"

namespace loeve {

/// Turns values into colours.
class Palette {
 public:
  Palette(const std::vector<double>& values, Shading shading);

  std::array<double, 2> range() const { return {low_, high_}; }
  /// Such as "#2166AC".
  std::string colour(double value) const;
  /// A data URL of a PNG picture, with the first row of values at the bottom. NaN is left white.
  std::string picture(const std::vector<double>& values, size_t width) const;

 private:
  uint8_t level(double value) const;
  std::array<uint8_t, 3> rgb(uint8_t level) const;

  Shading shading_;
  double low_ = 0;
  double high_ = 1;
};

}  // namespace loeve
