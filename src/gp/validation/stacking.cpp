#include "gp/validation/stacking.hpp"

#include <numeric>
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

/// The variance at which errors of these tails are most likely.
double likeliest_variance(const Tensor& errors, const Tails& tails) {
  const std::vector<double> squares = to_vector(errors.square());
  double variance = 1;
  for (int round = 0; round < (tails.degrees == 0 ? 1 : 20); ++round) {
    double sum = 0;
    for (const double square : squares)
      sum += tails.degrees == 0
                 ? square
                 : square * (tails.degrees + 1) / (tails.degrees - 2 + square / variance);
    variance = std::max(sum / static_cast<double>(squares.size()), 1e-12);
  }
  return variance;
}

}  // namespace

double effective_count(const Tensor& errors) {
  const double lagged =
      number(errors.slice(0, 1).dot(errors.slice(0, 0, -1)) / errors.dot(errors).clamp_min(1e-300));
  const double square = std::pow(std::clamp(lagged, 0.0, validation::kMostErrorCorrelation), 2);
  return static_cast<double>(errors.size(0)) * (1 - square) / (1 + square);
}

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

Tails choose_tails(const Tensor& errors) {
  const double worth = effective_count(errors);
  return std::ranges::max({Tails{0}, Tails{10}, Tails{6}, Tails{4}}, {}, [&](const Tails& tails) {
    const double sd = std::sqrt(likeliest_variance(errors, tails));
    return worth * (number(tails.log_density(errors / sd).mean()) - std::log(sd)) -
           (tails.degrees > 0 ? validation::kTailsCost : 0);
  });
}

double sd_widening(const Tensor& errors, const Tails& tails) {
  return std::sqrt(std::clamp(likeliest_variance(errors, tails), 1.0, validation::kMostWidening));
}

double likeliest_power(const Tensor& errors, const Tensor& variances) {
  const Tensor powers = at::linspace(0, 1, 11, kReal);
  const Tensor logs = at::outer(powers, variances.log());
  const Tensor losses = (errors.square() / logs.exp()).mean(1).log() + logs.mean(1);
  return number(powers[losses.argmin()]);
}

}  // namespace loeve
