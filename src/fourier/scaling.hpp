#pragma once

#include "fourier/tensors.hpp"

namespace loeve {

/// Models see the data's range of x as [−kHalfRange, kHalfRange], as in the paper's solar run.
inline constexpr double kHalfRange = 5;

/// One axis, between the user's units and the model's.
struct Scale {
  double centre = 0;
  double unit = 1;

  template <typename T>
  T to_model(const T& value) const {
    return (value - centre) / unit;
  }
  template <typename T>
  T to_user(const T& value) const {
    return value * unit + centre;
  }
};

struct Scaling {
  Scale x;
  Scale y;
};

}  // namespace loeve
