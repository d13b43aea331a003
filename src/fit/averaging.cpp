#include "fit/averaging.hpp"

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"

namespace loeve {

std::vector<CurvePoints> points_by_curve(const Ensemble& model, const Dataset& points) {
  if (points.size() == 0) fail("there are no points; give at least one");
  if (!model.has_curves() || points.series.empty()) {
    if (model.given.size() > 1) {
      fail("{} curves are given, so the points need the column '{}' to say which they belong to",
           model.given.size(), model.schema.series);
    }
    return {{model.given.empty() ? "" : model.given.begin()->first,
             at::arange(static_cast<int64_t>(points.size()), at::kLong)}};
  }
  std::vector<std::vector<int64_t>> indices(points.series_names.size());
  for (size_t i = 0; i < points.series.size(); ++i)
    indices[points.series[i]].push_back(static_cast<int64_t>(i));
  std::vector<CurvePoints> curves;
  for (size_t curve = 0; curve < indices.size(); ++curve) {
    if (!indices[curve].empty())
      curves.push_back({model.curve_named(points.series_names[curve]), to_tensor(indices[curve])});
  }
  return curves;
}

std::vector<Moments> by_member(const Ensemble& model, const Dataset& points, const Points& at,
                               const MomentsOf& moments, at::IntArrayRef parts) {
  std::vector<int64_t> shape = {at.size()};
  shape.insert(shape.end(), parts.begin(), parts.end());
  const std::vector<CurvePoints> curves = points_by_curve(model, points);
  const std::vector<Tensor> weights = model.weights_at(at.x);
  const size_t members = model.members.size();
  std::vector<Moments> result;
  for (size_t i = 0; i < members; ++i)
    result.push_back({at::zeros(shape, kReal), at::zeros(shape, kReal)});
  for_each_in_parallel(curves.size() * members, [&](size_t task) {
    const CurvePoints& curve = curves[task / members];
    const FittedProcess& member = model.members[task % members];
    if (!any_true(weights[task % members].take(curve.index) > 0)) return;
    const Posterior posterior = model.posterior(member, curve.name);
    const int64_t width = std::max<int64_t>(member.weights.beta.size(0), 64);
    // The past of a series' covariates comes from the other points, so those stay together.
    const bool are_together = model.is_series() && !model.schema.covariates.empty();
    for (const Tensor& index :
         curve.index.split(are_together ? at.size() : (int64_t{1} << 23) / width)) {
      const Moments part = moments(member, posterior, at.at(index));
      result[task % members].mean.index_copy_(0, index, part.mean);
      result[task % members].variance.index_copy_(0, index, part.variance);
    }
  });
  return result;
}

Tensor whole_widening(const Ensemble& model, const Dataset& points, const Tensor& x) {
  Tensor widening = model.widening_at(x);
  if (model.widening.curve_power == 0) return widening;
  for (const auto& [name, index] : points_by_curve(model, points))
    widening.index_copy_(0, index, widening.take(index) * model.widening_of(name));
  return widening;
}

Belief average(const Ensemble& model, const Points& at, std::vector<Moments> latent,
               const Tensor& widening) {
  const Tensor& x = at.x;
  for (size_t i = 0; i < latent.size() && !model.schema.covariates.empty(); ++i)
    latent[i].variance = latent[i].variance + model.members[i].covariate_variance(at);
  const std::vector<Tensor> weights = model.weights_at(x);
  const Moments moments = match_moments(latent, weights);
  Tensor observed = moments.variance;
  for (size_t i = 0; i < weights.size(); ++i)
    observed = observed + weights[i] * model.members[i].noise.variance(x);
  const Tensor unit = widening * model.scaling.y.unit;
  return {{model.scaling.y.to_user(moments.mean + model.shift_at(at)),
           moments.variance.sqrt() * unit, observed.sqrt() * unit},
          model.observation.noise.has_moves()
              ? ((first_input(x) - model.x_max) / model.spacing).clamp_min(0)
              : Tensor()};
}

Belief predict_transformed(const Ensemble& model, const Dataset& points) {
  return predict_transformed(model, points, model.model_points(points, model.reach()));
}

Belief predict_transformed(const Ensemble& model, const Dataset& points, const Points& at) {
  Belief z = average(model, at,
                     by_member(model, points, at,
                               [](const FittedProcess& /*member*/, const Posterior& posterior,
                                  const Points& some) { return posterior.marginal(some); }),
                     whole_widening(model, points, at.x));
  z = model.amended(points, z, /*are_rows=*/false);
  if (!points.y_err.empty())
    z.sd_observed = at::hypot(z.sd_observed, transformed_errors(model, points, z.mean));
  return z;
}

Moments joint_belief(const Ensemble& model, const Points& at, const std::vector<Tensor>& weights,
                     bool with_noise, const std::string& curve, const Rows& fresh) {
  std::vector<Moments> parts;
  std::vector<Tensor> used;
  for (size_t i = 0; i < weights.size(); ++i) {
    if (!any_true(weights[i] > 0)) continue;
    const FittedProcess& member = model.members[i];
    parts.push_back(model.posterior(member, curve, fresh).joint(at));
    parts.back().variance.diagonal() += member.covariate_variance(at);
    if (with_noise) parts.back().variance.diagonal() += member.noise.variance(at.x);
    used.push_back(weights[i]);
  }
  const Moments joint = match_moments(parts, used);
  return {joint.mean + model.shift_at(at), joint.variance};
}

Tensor transformed_errors(const Ensemble& model, const Dataset& points, const Tensor& z) {
  const Transform& transform = model.observation.transform;
  const Tensor errors = to_tensor(points.y_err);
  return errors * transform.log_slope(at::maximum(transform.inverse(z), errors)).exp();
}

Tensor mean_slope(const Ensemble& model, const Belief& z) {
  if (model.observation.is_linear()) return at::ones_like(z.mean);
  const double step = 1e-5 * model.scaling.y.unit;
  const auto mean_at = [&](double shift) {
    return model.observation.moments(Belief{{z.mean + shift, z.sd_latent, z.sd_observed}, z.ahead})
        .mean;
  };
  return (mean_at(step) - mean_at(-step)) / (2 * step);
}

Dataset transformed(const Ensemble& model, const Dataset& data) {
  Dataset result = data;
  const Transform& transform = model.observation.transform;
  Tensor y = to_tensor(data.y);
  if (model.observation.range.turn > 0)
    y = model.observation.range.near(y, predict_transformed(model, data).mean);
  result.y = to_vector(transform.forward(y));
  if (!data.y_err.empty())
    result.y_err = to_vector(to_tensor(data.y_err) * transform.log_slope(y).exp());
  result.covariates = covariates_as(data, model.schema.covariates);
  result.schema.covariates = model.schema.covariates;
  return result;
}

Tensor limits_of(const Dataset& data) {
  return data.limit.empty() ? Tensor()
                            : to_tensor(std::vector<double>(data.limit.begin(), data.limit.end()));
}

Rows curve_rows(const Ensemble& model, const Dataset& data, const Tensor& index) {
  return {unnamed_rows_at(data, to_vector<int64_t>(index)), model.scaling};
}

Tensor prior_covariance(const Ensemble& model, const Tensor& x) {
  const std::vector<Tensor> weights = model.weights_at(x, scalar_tensor(0));
  Tensor sum = at::zeros({x.size(0), x.size(0)}, kReal);
  for (size_t i = 0; i < weights.size(); ++i) {
    const Tensor root = weights[i].sqrt();
    if (model.members[i].weight == 0) continue;
    const Tensor cycles = model.members[i].mean.cycles(x) * root.unsqueeze(1);
    sum.addmm_(cycles, cycles.t());
    int64_t first = 0;
    for (const Tensor& part : x.split((int64_t{1} << 21) / x.size(0) + 16)) {
      const int64_t end = first + part.size(0);
      sum.slice(0, first, end) +=
          model.members[i].kernel->covariance(part, x) * at::outer(root.slice(0, first, end), root);
      first = end;
    }
  }
  return sum;
}

}  // namespace loeve
