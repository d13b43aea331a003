#include "models/evolutionary/base/lattice_posterior.hpp"

#include <cmath>

namespace loeve::banded {

Cascade cascade_with(const Knots& knots, const std::vector<Values>& angles, Values log_variance) {
  LatticeFilter stages{knots, Values(knots.count()), {}};
  for (double& value : log_variance) value /= 2;
  for (const Values& stage : angles) {
    for (int64_t q = 0; q < knots.count(); ++q) {
      stages.sinh.push_back(std::sinh(stage[q]));
      // A stage multiplies the errors by cosh θ, to keep their variance.
      log_variance[q] += std::log1p(std::pow(stages.sinh.back(), 2)) / 2;
    }
  }
  return {stages, {knots, log_variance, {}}};
}

LatticePosterior::LatticePosterior(const LatticeData& data)
    : knots_(data.knots),
      variance_(data.variance, CurvePrior::of_log_variance(knots_.count())),
      log_variance_(data.log_variance) {
  for (const CurveData& stage : data.stages)
    stages_.emplace_back(stage, stages_.empty() ? CurvePrior::of_first_stage(knots_.count())
                                                : stages_.back().prior_of_next_stage());
}

Cascade LatticePosterior::cascade_of(
    const std::function<Values(const CurvePosterior&)>& curve) const {
  std::vector<Values> angles;
  for (const CurvePosterior& stage : stages_) angles.push_back(curve(stage));
  Values log_variance = curve(variance_);
  for (double& value : log_variance) value += log_variance_;
  return cascade_with(knots_, angles, log_variance);
}

Cascade LatticePosterior::mean() const {
  return cascade_of(&CurvePosterior::mean);
}

Cascade LatticePosterior::draw(Random& random) const {
  return cascade_of([&](const CurvePosterior& curve) { return curve.draw(random); });
}

double LatticePosterior::log_bayes_factor() const {
  double sum = variance_.log_bayes_factor();
  for (const CurvePosterior& stage : stages_) sum += stage.log_bayes_factor();
  return sum;
}

double LatticePosterior::complexity() const {
  double sum = variance_.complexity();
  for (const CurvePosterior& stage : stages_) sum += stage.complexity();
  return sum;
}

}  // namespace loeve::banded
