#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

// The weighted average of a fit's members. It is Gaussian in z, the transformed y.

/// The points of one curve among those asked for.
struct CurvePoints {
  std::string name;  ///< Empty for a single series, and for the population of curves.
  Tensor index;
};
std::vector<CurvePoints> points_by_curve(const Ensemble& model, const Dataset& points);

/// Each member's moments at the points, one curve at a time. A member without weight there has
/// zeros. Each point may have a row of `parts`.
using MomentsOf = std::function<Moments(const FittedProcess&, const Posterior&, const Points&)>;
std::vector<Moments> by_member(const Ensemble& model, const Dataset& points, const Points& at,
                               const MomentsOf& moments, at::IntArrayRef parts = {});

/// The whole factor on the predicted sd of each point, where x are the points in the model's units.
Tensor whole_widening(const Ensemble& model, const Dataset& points, const Tensor& x);

/// The prediction of z, where `latent[i]` is member i's moments there. It is fit for tracing.
Belief average(const Ensemble& model, const Points& at, std::vector<Moments> latent,
               const Tensor& widening);
/// The prediction of z, with the points' error bars.
Belief predict_transformed(const Ensemble& model, const Dataset& points);
/// The same, where `at` are the points in the model's units.
Belief predict_transformed(const Ensemble& model, const Dataset& points, const Points& at);
/// The joint belief about z at the points of one series, in the model's units and before any
/// widening. `fresh` are rows that the model is told first.
Moments joint_belief(const Ensemble& model, const Points& at, const std::vector<Tensor>& weights,
                     bool with_noise, const std::string& curve = "", const Rows& fresh = {});
/// The points' error bars on the scale of z, where z has these values.
Tensor transformed_errors(const Ensemble& model, const Dataset& points, const Tensor& z);
/// How much the mean of y moves for a step in the mean of z.
Tensor mean_slope(const Ensemble& model, const Belief& z);
/// The data with z in place of y, and with the model's own covariates.
Dataset transformed(const Ensemble& model, const Dataset& data);

/// Undefined where the data have none.
Tensor limits_of(const Dataset& data);

/// The rows of a transformed data set at `index`, as one curve.
Rows curve_rows(const Ensemble& model, const Dataset& data, const Tensor& index);

/// Sets the sd of each cycle that its structure has, from the heaviest member with that cycle.
void measure_cycles(Ensemble& model);

/// The name of the part of a cycle whose period is in the user's units.
std::string cycle_name(double period, const Ensemble& model);

/// The average prior covariance, in the model's units.
Tensor prior_covariance(const Ensemble& model, const Tensor& x);

}  // namespace loeve
