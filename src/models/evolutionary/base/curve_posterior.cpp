#include "models/evolutionary/base/curve_posterior.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "gp/solvers/banded/loops.hpp"

namespace loeve::banded {
namespace {

/// The prior sds of a constant angle, and of a smooth one about its level.
constexpr std::array kLevelSds = {1.0, 0.25, 0.06};
constexpr std::array kSmoothSds = {1.0, 0.35, 0.12, 0.04};
constexpr size_t kStillShapes = 1 + kLevelSds.size();
/// A log variance moves so many times as far as an angle.
constexpr double kLogVarianceScale = 3;
/// The odds of the kinds of shape, beside 1 for a constant.
constexpr double kZeroOdds = 1;
constexpr double kSmoothOdds = 0.25;
constexpr double kStepOdds = 0.25;
/// A stage's prior takes these shares from the last stage's posterior and from the first prior.
constexpr double kLearnedShare = 0.3;
constexpr double kFirstShare = 0.05;
/// A shape with less of the posterior is left out of its mean and its draws.
constexpr double kNegligibleWeight = 1e-3;

/// Splines have a coefficient for each knot, then for every second, and so on up to the whole.
size_t spacings(int64_t knots) {
  return std::bit_width<uint64_t>(knots);
}

double log_sum(std::span<const double> logs) {
  const double highest = std::ranges::max(logs);
  double sum = 0;
  for (const double value : logs) sum += std::exp(value - highest);
  return highest + std::log(sum);
}

}  // namespace

CurvePrior::CurvePrior(int64_t knots, double scale, double zero_odds, bool may_move)
    : scale_(scale) {
  const size_t smooth = spacings(knots) * kSmoothSds.size();
  weights_ = {zero_odds};
  weights_.resize(kStillShapes, 1.0 / kLevelSds.size());
  if (may_move) {
    weights_.resize(kStillShapes + smooth, kSmoothOdds / static_cast<double>(smooth));
    weights_.push_back(kStepOdds);
  }
  const double sum = sum_of(weights_);
  for (double& weight : weights_) weight /= sum;
  first_weights_ = weights_;
}

CurvePrior CurvePrior::of_first_stage(int64_t knots, bool may_move) {
  return {knots, 1, kZeroOdds, may_move};
}

CurvePrior CurvePrior::of_log_variance(int64_t knots) {
  return {knots, kLogVarianceScale, 0, true};
}

CurvePosterior::CurvePosterior(const CurveData& data, const CurvePrior& prior)
    : prior_(prior), mean_(data.size()) {
  shapes_.push_back(constant_shape(data, 0));
  for (const double sd : kLevelSds) shapes_.push_back(constant_shape(data, prior.scale_ * sd));
  if (prior.weights_.size() > kStillShapes) {
    const double level_sd = prior.scale_ / std::sqrt(prior.stage_);
    std::array sds = kSmoothSds;
    for (double& sd : sds) sd *= prior.scale_;
    for (size_t i = 0; i < spacings(data.size()); ++i)
      std::ranges::move(smooth_shapes(data, level_sd, int64_t{1} << i, sds),
                        std::back_inserter(shapes_));
    shapes_.push_back(stepped_shape(data, level_sd));
  }

  for (size_t i = 0; i < shapes_.size(); ++i)
    weights_.push_back(std::log(prior.weights_[i]) + shapes_[i]->log_evidence());
  const double log_evidence = log_sum(weights_);
  log_bayes_factor_ = log_evidence - log_sum(std::span(weights_).first(kStillShapes)) +
                      std::log(sum_of(std::span(prior.weights_).first(kStillShapes)));
  for (double& weight : weights_)
    weight =
        weight - log_evidence < std::log(kNegligibleWeight) ? 0 : std::exp(weight - log_evidence);
  const double sum = sum_of(weights_);
  for (size_t i = 0; i < shapes_.size(); ++i) {
    weights_[i] /= sum;
    if (weights_[i] == 0) {
      shapes_[i].reset();
    } else {
      loops::add_scaled(weights_[i], shapes_[i]->mean().data(), mean_.data(), data.size());
    }
  }
  // Only rounding can make it negative, but after a sweep that diverged that would hide the loss.
  complexity_ = std::max(data.log_likelihood(mean_) - log_evidence, 0.0);
}

Values CurvePosterior::draw(Random& random) const {
  size_t chosen = 0;
  double left = random.uniform();
  for (size_t i = 0; i < shapes_.size() && left > 0; ++i) {
    if (shapes_[i]) chosen = i;
    left -= weights_[i];
  }
  return shapes_[chosen]->draw(random);
}

CurvePrior CurvePosterior::prior_of_next_stage() const {
  CurvePrior next = prior_;
  ++next.stage_;
  for (size_t i = 0; i < weights_.size(); ++i)
    next.weights_[i] = (1 - kLearnedShare - kFirstShare) * prior_.weights_[i] +
                       kLearnedShare * weights_[i] + kFirstShare * prior_.first_weights_[i];
  return next;
}

}  // namespace loeve::banded
