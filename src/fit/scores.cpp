#include "core/parallel.hpp"
#include "data/dataset.hpp"
#include "fit/averaging.hpp"

namespace loeve {
namespace {

/// log p(data) under the weighted members, in the model's units. Curves count as independent.
double joint_log_density(const Ensemble& model, const Dataset& data, const Tensor& x) {
  const std::vector<CurvePoints> curves = points_by_curve(model, data);
  const double farthest = number(x.abs().max());
  const double share = number(model.forecast_share(x).mean());
  std::vector<double> terms(model.members.size(), -std::numeric_limits<double>::infinity());
  std::vector<double> weights(terms.size(), 0.0);
  for_each_in_parallel(terms.size(), [&](size_t i) {
    const FittedProcess& member = model.members[i];
    if (member.reach() < std::min(farthest, model.reach())) return;
    weights[i] = std::lerp(member.weight, member.forecast_weight, share);
    terms[i] = std::log(weights[i]);
    for (size_t c = 0; c < curves.size() && weights[i] > 0; ++c) {
      const Rows rows = curve_rows(model, data, curves[c].index);
      terms[i] += model.is_field() && !member.in_weight_space
                      ? field_log_density(member, model.rows, rows)
                      : model.posterior(member, curves[c].name, rows).fresh_log_density() -
                            model.posterior(member, curves[c].name).fresh_log_density();
    }
  });
  return number(to_tensor(terms).logsumexp(0) - to_tensor(weights).sum().log());
}

}  // namespace

double Ensemble::gain_from_dependence(const Dataset& data, const Belief& z) const {
  Dataset gaussian = transformed(*this, data);
  const Points at = model_points(data, reach());
  const Tensor factor = whole_widening(*this, data, at.x);
  const Tensor errors = to_tensor(gaussian.y) - z.mean;
  gaussian.y = to_vector(z.mean + errors / factor - shift_at(at) * scaling.y.unit);
  if (!data.y_err.empty()) gaussian.y_err = to_vector(to_tensor(gaussian.y_err) / factor);
  const Tensor apart =
      Tails{}.log_density(errors / z.sd_observed) - (z.sd_observed / factor / scaling.y.unit).log();
  return joint_log_density(*this, gaussian, at.x) / static_cast<double>(data.size()) -
         number(apart.mean());
}

Metrics Ensemble::evaluate(const Dataset& data) const {
  const Belief z = predict_transformed(*this, data);
  const Tensor y = observation.range.near(to_tensor(data.y), z.mean);
  const Tensor limits = limits_of(data);
  const Tensor side = limits.defined() ? limits : at::zeros_like(y);
  // A prediction that lies beyond a limit agrees with it.
  const auto nearest_to = [&](const Tensor& value) {
    return at::where((value - y) * side > 0, value, y);
  };
  const auto [predicted, quantiles] = predict(data, {0.025, 0.5, 0.975});
  const Tensor mean = observation.range.near(predicted.mean, z.mean);
  const Tensor band = observation.range.near(quantiles, z.mean.unsqueeze(1));
  const Tensor middle = nearest_to(band.select(1, 1));

  const double sd = y_sd;
  const Tensor error = (nearest_to(mean) - mean) / sd;
  Scores standard;
  standard.nlpd = -number(observation.log_density(z, y, limits).mean()) - std::log(sd);
  standard.joint_nlpd = standard.nlpd - gain_from_dependence(data, z);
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
