#include "gp/validation/stacking.hpp"

#include <numeric>
#include "gp/validation/calibration.hpp"
#include "gp/validation/constants.hpp"

namespace loeve {
namespace {

std::vector<double> softmax_of(std::span<const double> logits) {
  std::vector<double> weights;
  const double highest = std::ranges::max(logits);
  for (const double logit : logits) weights.push_back(std::exp(logit - highest));
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= sum;
  return weights;
}

/// The held-out loss of a weighted average, and the weights' Dirichlet prior, in the logits.
struct StackingLoss {
  std::vector<double> errors;     ///< (rows, candidates)
  std::vector<double> variances;  ///< (rows, candidates)
  std::vector<double> prior;
  double row_worth;
  double nu;  ///< The degrees of freedom.

  double operator()(std::span<const double> logits, std::span<double> gradient) const {
    const std::vector<double> weights = softmax_of(logits);
    const size_t count = weights.size();
    std::vector<double> slopes(count);
    double loss = 0;
    for (size_t row = 0; row < errors.size(); row += count) {
      const double error = std::inner_product(weights.begin(), weights.end(), &errors[row], 0.0);
      const auto spread = [&](size_t k) {
        return variances[row + k] + std::pow(errors[row + k] - error, 2);
      };
      double variance = 0;
      for (size_t k = 0; k < count; ++k) variance += weights[k] * spread(k);
      const double square = error * error / variance;
      const double trust = (nu + 1) / (nu - 2 + square);
      loss += row_worth * ((nu + 1) * std::log1p(square / (nu - 2)) + std::log(variance)) / 2;
      for (size_t k = 0; k < count; ++k)
        slopes[k] += row_worth *
                     (trust * error * errors[row + k] + (1 - trust * square) * spread(k) / 2) /
                     variance;
    }
    for (size_t k = 0; k < count; ++k) {
      loss -= prior[k] * std::log(weights[k]);
      slopes[k] -= prior[k] / weights[k];
    }
    const double mean = std::inner_product(weights.begin(), weights.end(), slopes.begin(), 0.0);
    for (size_t k = 0; k < gradient.size(); ++k) gradient[k] = weights[k] * (slopes[k] - mean);
    return loss;
  }
};

}  // namespace

void fit_stacking_weights(std::vector<Candidate>& candidates, const Trial& trial,
                          const Tensor& truth) {
  std::vector<Candidate*> rivals;
  std::vector<Tensor> errors;
  std::vector<Tensor> variances;
  for (Candidate& candidate : candidates) {
    if (!candidate.dropped.empty() || (candidate.*trial.predictions).empty()) continue;
    const Moments predicted = concatenated(candidate.*trial.predictions);
    if (!std::isfinite(number(negative_log_density(predicted, truth).sum()))) {
      if (candidate.weight == 0) candidate.dropped = "its held-out predictions were not finite";
      continue;
    }
    rivals.push_back(&candidate);
    errors.push_back(truth - predicted.mean);
    variances.push_back(predicted.variance);
  }
  if (rivals.empty())
    throw std::runtime_error(
        "no candidate gave finite predictions; try `model=network` or `model=rbf`");

  const size_t count = rivals.size();
  const bool is_forecast = trial.weight == kForecasts.weight;
  StackingLoss loss{
      to_vector(at::stack(errors, 1)),
      to_vector(at::stack(variances, 1)),
      {},
      effective_count(errors[0] / variances[0].sqrt()) / static_cast<double>(truth.size(0)),
      is_forecast ? validation::kForecastDegrees : validation::kGapDegrees};
  for (const Candidate* rival : rivals)
    loss.prior.push_back((is_forecast ? 1 : validation::kGapPrior) / static_cast<double>(count) +
                         (is_forecast ? rival->forecast_prior : rival->gap_prior));
  std::vector<double> weights =
      softmax_of(minimise(std::ref(loss), std::vector<double>(count),
                          diagonal_of_squares(std::vector(count, 0.5)), {1e-8, 200})
                     .point);
  for (double& weight : weights) weight = weight >= validation::kLeastWeight ? weight : 0;
  for (size_t i = 0; i < count && !is_forecast; ++i)
    weights[i] = std::max(weights[i], rivals[i]->least_weight);
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (size_t i = 0; i < count; ++i) rivals[i]->*trial.weight = weights[i] / sum;
}

Moments weighted_prediction(const std::vector<Candidate>& candidates, const Trial& trial) {
  std::vector<Moments> parts;
  std::vector<Tensor> weights;
  for (const Candidate& candidate : candidates) {
    if (candidate.*trial.weight == 0) continue;
    parts.push_back(concatenated(candidate.*trial.predictions));
    weights.push_back(scalar_tensor(candidate.*trial.weight));
  }
  return match_moments(parts, weights);
}

}  // namespace loeve
