#include "fit/fit_state.hpp"

#include <algorithm>

#include "core/fail.hpp"
#include "data/dataset.hpp"
#include "data/dates.hpp"

namespace loeve {
namespace {

/// A point at the very end of the valid range must survive the rounding of its scaling.
constexpr double kReachSlack = 1 + 1e-9;

Json scores_json(const Scores& scores) {
  return {{"nlpd", scores.nlpd},
          {"joint_nlpd", scores.joint_nlpd},
          {"mae", scores.mae},
          {"rmse", scores.rmse},
          {"coverage", scores.coverage}};
}

}  // namespace

Tensor recorded(const Rows& rows, const Scaling& scaling) {
  const Tensor x = scaling.points_to_user(rows.x().view({rows.size(), scaling.inputs()}));
  return at::cat(
      {at::stack({x.select(1, 0), scaling.y.to_user(rows.y()), rows.curve()}, 1), x.slice(1, 1)},
      1);
}

Tensor recorded_points(const Tensor& rows) {
  return at::cat({rows.slice(1, 0, 1), rows.slice(1, 3)}, 1);
}

void FitState::need_one_input(const char* what) const {
  if (is_field())
    fail("this model has {} inputs, and only a model of one gives {}", schema.x.size(), what);
}

Posterior FitState::posterior(const FittedProcess& member, const std::string& curve,
                              const Rows& more) const {
  if (!has_curves()) return {member, rows, more};
  const auto seen = curves.find(curve);
  const auto known = given.find(curve);
  return {member, seen != curves.end() ? rows.of_curve(seen->second) : Rows(),
          known != given.end() ? known->second.joined(more) : more};
}

std::vector<Tensor> FitState::weights_at(const Tensor& x) const {
  std::vector<Tensor> weights;
  const Tensor distance = first_input(x).abs();
  Tensor total = at::zeros_like(distance);
  for (const FittedProcess& member : members) {
    const double limit = std::min(member.reach() * kReachSlack, 1e300);
    weights.push_back((distance <= limit).to(kReal) * member.weight);
    total = total + weights.back();
  }
  for (Tensor& weight : weights) weight = weight / total;
  return weights;
}

double FitState::reach() const {
  return std::ranges::max(members, {}, &FittedProcess::reach).reach();
}

Tensor FitState::model_points(const Dataset& points, double reach) const {
  check_dataset(points, /*needs_y=*/false);
  if (points.schema.x.size() != schema.x.size())
    fail("the points have {} inputs, but the model has {}", points.schema.x.size(),
         schema.x.size());
  Tensor x = scaling.points_to_model(to_tensor(points.x));
  for (size_t a = 0; a < schema.x.size() && x.numel() > 0; ++a) {
    if (is_field()) reach = members[0].kernel->reach_along(a);
    const Tensor distance = x.view({x.size(0), -1}).select(1, static_cast<int64_t>(a)).abs();
    if (number(distance.max()) <= reach * kReachSlack) continue;
    const Input& input = schema.x[a];
    fail(
        "{} = {} is outside the range where this model holds, {} to {}; train again with a larger "
        "{}",
        input.name,
        format_input(points.x[distance.argmax().item<int64_t>() * schema.x.size() + a], input),
        format_input(scaling.input(a).to_user(-reach), input),
        format_input(scaling.input(a).to_user(reach), input),
        config.value("model", "") == "known" ? "kernel.domain"
                                             : "grid.padding (or grid.features, for a given grid)");
  }
  return x;
}

std::vector<CurvePoints> points_by_curve(const FitState& state, const Dataset& points) {
  if (points.size() == 0) fail("there are no points; give at least one");
  if (!state.has_curves() || points.series.empty()) {
    if (state.given.size() > 1) {
      fail("{} curves are given, so the points need the column '{}' to say which they belong to",
           state.given.size(), state.schema.series);
    }
    return {{state.given.empty() ? "" : state.given.begin()->first,
             at::arange(static_cast<int64_t>(points.size()), at::kLong)}};
  }
  std::vector<std::vector<int64_t>> indices(points.series_names.size());
  for (size_t i = 0; i < points.series.size(); ++i)
    indices[points.series[i]].push_back(static_cast<int64_t>(i));
  std::vector<CurvePoints> curves;
  for (size_t curve = 0; curve < indices.size(); ++curve) {
    if (!indices[curve].empty())
      curves.push_back({points.series_names[curve], to_tensor(indices[curve])});
  }
  return curves;
}

Prediction average(const FitState& state, const Tensor& x, const std::vector<Moments>& latent) {
  const std::vector<Tensor> weights = state.weights_at(x);
  const Moments moments = match_moments(latent, weights);
  Tensor observed = moments.variance;
  for (size_t i = 0; i < weights.size(); ++i)
    observed = observed + weights[i] * state.members[i].noise.variance(x);
  const Scale& y = state.scaling.y;
  return {y.to_user(moments.mean), moments.variance.sqrt() * y.unit, observed.sqrt() * y.unit};
}

Tensor prior_covariance(const FitState& state, const Tensor& x) {
  const std::vector<Tensor> weights = state.weights_at(x);
  Tensor sum = at::zeros({x.size(0), x.size(0)}, kReal);
  for (size_t i = 0; i < weights.size(); ++i) {
    const Tensor root = weights[i].sqrt();
    int64_t first = 0;
    for (const Tensor& part : x.split((int64_t{1} << 21) / x.size(0) + 16)) {
      const int64_t end = first + part.size(0);
      sum.slice(0, first, end) +=
          state.members[i].kernel->covariance(part, x) * at::outer(root.slice(0, first, end), root);
      first = end;
    }
  }
  return sum;
}

double band_half_width(double level) {
  return std::numbers::sqrt2 * number(scalar_tensor(level).erfinv());
}

Json to_json(const Metrics& metrics) {
  Json result = {{"rows", metrics.rows}};
  result.update(scores_json(metrics.scores));
  result["standardised"] = scores_json(metrics.standardised);
  return result;
}

}  // namespace loeve
