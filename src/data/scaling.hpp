#pragma once

#include "core/numerics/tensors.hpp"
#include "data/calendar/clock.hpp"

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

/// Where a model is asked, in its own units.
struct Points {
  Points(Tensor inputs, Tensor columns = {})
      : x(std::move(inputs)), covariates(std::move(columns)) {}

  Tensor x;           ///< (n,), or (n, d) for a field.
  Tensor covariates;  ///< (n, c), as the user gave them, or undefined.

  int64_t size() const { return x.size(0); }
  Points at(const Tensor& index) const {
    return {x.index_select(0, index),
            covariates.defined() ? covariates.index_select(0, index) : covariates};
  }
};

struct Scaling {
  Scale x;                     ///< Of the first input, after `clock`.
  Scale y;                     ///< Of y, after its transform.
  std::vector<Scale> further;  ///< A field's inputs after the first.
  Clock clock;
  /// Whether the user's longitude and latitude become the three coordinates of a unit vector.
  bool is_sphere = false;

  /// The model's; on a sphere the user has one fewer.
  int64_t inputs() const { return 1 + std::ssize(further); }
  int64_t user_inputs() const { return is_sphere ? 2 : inputs(); }
  const Scale& input(size_t index) const { return index == 0 ? x : further[index - 1]; }
  /// The values of each point in turn, as the model's points: (n,), or (n, d) for a field.
  Tensor points_to_model(const Tensor& values) const;
  Tensor points_to_user(const Tensor& points) const;
  /// (d,)
  Tensor of_inputs(double Scale::*field) const;
};

/// Longitudes and latitudes in degrees as unit vectors: (n, 2) → (n, 3).
Tensor unit_vectors(const Tensor& degrees);

/// The first input of points that are (n,) or (n, d).
inline Tensor first_input(const Tensor& x) {
  return x.dim() == 1 ? x : x.select(1, 0);
}

}  // namespace loeve
