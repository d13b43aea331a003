#include "core/parallel.hpp"
#include "data/dataset.hpp"
#include "fit/averaging.hpp"
#include "fit/prediction_table.hpp"
#include "models/channels/channels.hpp"

namespace loeve {
namespace {

/// log p(data) under the weighted members, in the model's units. Curves count as independent.
double joint_log_density(const FitState& state, const Dataset& data, const Tensor& x) {
  const std::vector<CurvePoints> curves = points_by_curve(state, data);
  const double farthest = number(x.abs().max());
  const double share = number(state.forecast_share(x).mean());
  std::vector<double> terms(state.members.size(), -std::numeric_limits<double>::infinity());
  std::vector<double> weights(terms.size(), 0.0);
  for_each_in_parallel(terms.size(), [&](size_t i) {
    const FittedProcess& member = state.members[i];
    if (member.reach() < std::min(farthest, state.reach())) return;
    weights[i] = std::lerp(member.weight, member.forecast_weight, share);
    terms[i] = std::log(weights[i]);
    for (size_t c = 0; c < curves.size() && weights[i] > 0; ++c) {
      const Rows rows = curve_rows(state, data, curves[c].index);
      terms[i] += state.is_field() && !member.in_weight_space
                      ? field_log_density(member, state.rows, rows)
                      : state.posterior(member, curves[c].name, rows).fresh_log_density() -
                            state.posterior(member, curves[c].name).fresh_log_density();
    }
  });
  return number(to_tensor(terms).logsumexp(0) - to_tensor(weights).sum().log());
}

/// What the NLPD of each row gains when the rows are scored together, for a normal z.
double gain_from_dependence(const FitState& state, const Dataset& data, const Belief& z) {
  Dataset gaussian = transformed(state, data);
  const Tensor x = state.model_points(data, state.reach()).x;
  const Tensor widening = widening_at(state, data, x);
  const Tensor errors = to_tensor(gaussian.y) - z.mean;
  gaussian.y = to_vector(z.mean + errors / widening);
  if (!data.y_err.empty()) gaussian.y_err = to_vector(to_tensor(gaussian.y_err) / widening);
  const Tensor apart = Tails{}.log_density(errors / z.sd_observed) -
                       (z.sd_observed / widening / state.scaling.y.unit).log();
  return joint_log_density(state, gaussian, x) / static_cast<double>(data.size()) -
         number(apart.mean());
}

}  // namespace

Metrics Fit::evaluate(const Dataset& data) const {
  check_dataset(data, /*needs_y=*/true);
  if (state_->has_channels()) return channel_metrics(*state_, data);
  const ObservationModel& observation = state_->observation;
  const Belief z = predict_transformed(*state_, data);
  const Tensor y = observation.range.near(to_tensor(data.y), z.mean);
  const Tensor limits = limits_of(data);
  const Tensor side = limits.defined() ? limits : at::zeros_like(y);
  // A prediction that lies beyond a limit agrees with it.
  const auto nearest_to = [&](const Tensor& value) {
    return at::where((value - y) * side > 0, value, y);
  };
  const auto [predicted, quantiles] = predict_y(*state_, data, {0.025, 0.5, 0.975});
  const Tensor mean = observation.range.near(predicted.mean, z.mean);
  const Tensor band = observation.range.near(quantiles, z.mean.unsqueeze(1));
  const Tensor middle = nearest_to(band.select(1, 1));

  const double sd = state_->y_sd;
  const Tensor error = (nearest_to(mean) - mean) / sd;
  Scores standard;
  standard.nlpd = -number(observation.log_density(z, y, limits).mean()) - std::log(sd);
  standard.joint_nlpd =
      standard.nlpd - (state_->amend ? 0 : gain_from_dependence(*state_, data, z));
  standard.mae = number(error.abs().mean());
  standard.rmse = number(error.square().mean().sqrt());
  standard.coverage =
      number(((middle >= band.select(1, 0)) & (middle <= band.select(1, 2))).to(kReal).mean());
  standard.crps = number(observation.crps(z, middle).mean()) / sd;
  return {y.size(0),
          {standard.nlpd + std::log(sd), standard.joint_nlpd + std::log(sd), standard.mae * sd,
           standard.rmse * sd, standard.coverage, standard.crps * sd},
          standard};
}

}  // namespace loeve
