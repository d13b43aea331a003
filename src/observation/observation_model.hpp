#pragma once

#include "loeve/inference/fit.hpp"
#include "numerics/tensor_archive.hpp"
#include "observation/tails.hpp"
#include "observation/transform.hpp"

namespace loeve {

/// How a recorded y comes from z, the process plus its noise: y is the inverse transform of z, cut
/// off at zero and rounded, as far as the data call for each. The default leaves y = z.
///
/// A `Prediction` that these functions take is one of z.
struct ObservationModel {
  Transform transform;
  Tails tails;
  bool has_floor = false;  ///< Whether y is never negative. All z below zero's give a y of 0.
  double step = 0;         ///< If positive, y is rounded to a multiple of it.
  /// Whether training discounts the rows that the others contradict.
  bool is_robust = false;

  static ObservationModel load(const TensorArchive& archive);
  TensorArchive save() const;
  bool is_linear() const { return transform.kind == Transform::kNone && !has_floor; }

  /// Before rounding.
  Tensor to_y(const Tensor& z) const;
  Tensor rounded(const Tensor& y) const { return step > 0 ? (y / step).round() * step + 0.0 : y; }
  /// The mean and the sd of y for a normal z.
  std::pair<Tensor, Tensor> moments(const Tensor& mean, const Tensor& sd) const;
  /// It is fit for tracing.
  Prediction moments(const Prediction& z) const;
  /// Of a new observation, (n, levels).
  Tensor quantiles(const Prediction& z, const Tensor& levels) const;

  /// The values of z that would be recorded as y. Both ends are equal where only one would.
  struct Interval {
    Tensor low;
    Tensor high;
  };
  /// `limits` are as in `Dataset`, and may be undefined.
  Interval interval(const Tensor& y, const Tensor& limits) const;
  /// A density for an exact value, and a probability for a limit or a zero at the floor. For a
  /// rounded value it is the probability divided by the step.
  Tensor log_density(const Prediction& z, const Tensor& y, const Tensor& limits) const;
  /// The continuous ranked probability score of each value.
  Tensor crps(const Prediction& z, const Tensor& y) const;
};

}  // namespace loeve
