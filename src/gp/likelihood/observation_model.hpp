#pragma once

#include "gp/likelihood/noise_mixture.hpp"
#include "gp/likelihood/transform.hpp"

namespace loeve {

/// How a recorded y comes from z: y is the inverse transform of z, kept in its range and rounded,
/// as far as the data call for each. The default leaves y = z.
struct ObservationModel {
  Transform transform;
  NoiseMixture noise;
  Range range;
  double step = 0;  ///< If positive, y is rounded to a multiple of it.
  /// Whether training discounts the rows that the others contradict.
  bool is_robust = false;
  double greatest = HUGE_VAL;  ///< Of the recorded values, if that is known.

  static ObservationModel load(const TensorArchive& archive);
  TensorArchive save() const;
  /// Whether y has the mean of z, but for an angle's whole turns.
  bool is_linear() const {
    return transform.kind == Transform::kNone && !range.has_floor() && !range.has_cap() &&
           !noise.has_moves();
  }
  bool has_counts() const { return range.low == 0 && step == 1; }

  /// Before rounding.
  Tensor to_y(const Tensor& z) const;
  /// As a new row would hold it.
  Tensor to_recorded(const Tensor& z) const;
  /// The mean and the sd of y for a normal z and its outliers, in the process or in a new
  /// observation. An angle is not wrapped.
  std::pair<Tensor, Tensor> moments(const Belief& z, bool is_observed) const;
  /// It is fit for tracing.
  Prediction moments(const Belief& z) const;
  /// Of a new observation, (n, levels).
  Tensor quantiles(const Belief& z, const Tensor& levels) const;

  /// The values of z that would be recorded as y. Both ends are equal where only one would.
  struct Interval {
    Tensor low;
    Tensor high;
  };
  /// `limits` are as in `Dataset`, and may be undefined.
  Interval interval(const Tensor& y, const Tensor& limits) const;
  /// A density for an exact value, and a probability for a limit or a value on a bound. For a
  /// rounded value it is the probability divided by the step.
  Tensor log_density(const Belief& z, const Tensor& y, const Tensor& limits) const;
  /// Twice the chance of a value beyond y on its nearer side, where a tie counts half.
  Tensor tail_probability(const Belief& z, const Tensor& y, const Tensor& limits) const;
  /// The continuous ranked probability score of each value.
  Tensor crps(const Belief& z, const Tensor& y) const;
};

}  // namespace loeve
