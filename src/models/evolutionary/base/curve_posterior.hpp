#pragma once

#include "models/evolutionary/base/curve_shapes.hpp"

namespace loeve::banded {

/// A mixture of shapes: zero, constants, smooth curves of each length and size, and steps.
class CurvePrior {
 public:
  /// For the angle of a lattice filter's first stage.
  static CurvePrior of_first_stage(int64_t knots, bool may_move = true);
  /// For the log variance of its innovations.
  static CurvePrior of_log_variance(int64_t knots);

 private:
  friend class CurvePosterior;
  CurvePrior(int64_t knots, double scale, double zero_odds, bool may_move);

  double scale_;
  int64_t stage_ = 1;
  Values first_weights_;  ///< Of the shapes.
  Values weights_;
};

/// The belief about one curve along time. The evidence weighs the shapes, so nothing is held out.
class CurvePosterior {
 public:
  CurvePosterior(const CurveData& data, const CurvePrior& prior);

  const Values& mean() const { return mean_; }
  Values draw(Random& random) const;
  double chance_of_zero() const { return weights_[0]; }
  /// The log likelihood of the mean, less the log evidence.
  double complexity() const { return complexity_; }
  /// The log of the evidence over that of a curve that cannot move.
  double log_bayes_factor() const { return log_bayes_factor_; }
  /// A stage is expected to be like those just before it.
  CurvePrior prior_of_next_stage() const;

 private:
  CurvePrior prior_;
  Shapes shapes_;  ///< Null where the weight is negligible.
  Values weights_;
  Values mean_;
  double complexity_;
  double log_bayes_factor_;
};

}  // namespace loeve::banded
