#pragma once

#include "numerics/tensors.hpp"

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
  std::vector<Scale> further;  ///< A field's inputs after the first.

  int64_t inputs() const { return 1 + std::ssize(further); }
  const Scale& input(size_t index) const { return index == 0 ? x : further[index - 1]; }

  /// The values of each point in turn, as the model's points: (n,), or (n, d) for a field.
  Tensor points_to_model(const Tensor& values) const {
    if (further.empty()) return x.to_model(values.reshape(-1));
    return (values.reshape({-1, inputs()}) - of_inputs(&Scale::centre)) / of_inputs(&Scale::unit);
  }
  Tensor points_to_user(const Tensor& points) const {
    return points * of_inputs(&Scale::unit) + of_inputs(&Scale::centre);
  }
  /// (d,)
  Tensor of_inputs(double Scale::*field) const {
    std::vector<double> values = {x.*field};
    for (const Scale& scale : further) values.push_back(scale.*field);
    return to_tensor(values);
  }
};

/// The first input of points that are (n,) or (n, d).
inline Tensor first_input(const Tensor& x) {
  return x.dim() == 1 ? x : x.select(1, 0);
}

}  // namespace loeve
