#include "core/limits.hpp"
#include "fit/averaging.hpp"
#include "fit/rising.hpp"

namespace loeve {

std::pair<Prediction, Tensor> Ensemble::predict(const Dataset& points,
                                                const std::vector<double>& levels) const {
  const auto at = [&](const Dataset& some) {
    const Belief z = predict_transformed(*this, some);
    return std::pair(observation.moments(z), levels.empty()
                                                 ? at::zeros({z.mean.size(0), 0}, kReal)
                                                 : observation.quantiles(z, to_tensor(levels)));
  };
  if (!observation.range.is_rising || points.size() == 0) return at(points);
  const RisingSteps rising(*this, points);
  const auto [y, quantiles] = at(rising.steps());
  const Tensor values = rising.rising(at::cat({y.mean.unsqueeze(1), quantiles}, 1));
  const Tensor sds = rising.at_points(at::stack({y.sd_latent, y.sd_observed}, 1));
  return {{values.select(1, 0), sds.select(1, 0), sds.select(1, 1)}, values.slice(1, 1)};
}

Slopes Ensemble::slopes(const Dataset& points) const {
  need_one_input("slopes; leave out `derivative`");
  const Points at = model_points(points, reach());
  const double h = std::min(1e-4 * (x_max - x_min), 0.01 * spacing);
  const double step = spacing;
  const auto quotient = [&](const FittedProcess& member, const Posterior& posterior,
                            const Points& some) {
    const Moments own = posterior.slope(some, h);
    // What a kernel does not resolve between its cells has a slope too.
    const Tensor missed = at::maximum(member.kernel->unresolved(some.x),
                                      member.kernel->unresolved(some.x + step / 2));
    return Moments{own.mean, own.variance + missed / (step * step)};
  };
  Moments slope = match_moments(by_member(*this, points, at, quotient), weights_at(at.x));
  const auto correction_at = [&](const Tensor& x) {
    return gap_correction.shift(x) + forecast_correction.shift({x, at.covariates});
  };
  slope.mean += (correction_at(at.x + h) - correction_at(at.x - h)) / (2 * h);
  const double unit = scaling.y.unit / scaling.x.unit;
  const Tensor sd = slope.variance.sqrt() * unit * whole_widening(*this, points, at.x);
  const double least = observation.range.is_rising ? 0 : -kInfinity;
  if (observation.is_linear()) return {(slope.mean * unit).clamp_min(least), sd};
  // The mean of y also moves with the variance of z.
  const auto mean_at = [&](double shift) {
    return observation.moments(predict_transformed(*this, points, {at.x + shift, at.covariates}))
        .mean;
  };
  return {((mean_at(h) - mean_at(-h)) / (2 * h * scaling.x.unit)).clamp_min(least),
          sd * mean_slope(*this, predict_transformed(*this, points, at))};
}

Tensor Ensemble::covariance(const Dataset& points) const {
  check_matrix_side(static_cast<int64_t>(points.size()), "points");
  const Points at = model_points(points, reach());
  const std::vector<CurvePoints> asked = points_by_curve(*this, points);
  if (asked.size() > 1)
    fail("the points are of {} curves; ask for one curve's covariance at a time", asked.size());
  if (is_field() && rows.size() > limits::kExactFieldRows)
    fail("a field of over {} rows has no posterior covariance; draw samples instead",
         limits::kExactFieldRows);
  const Moments joint =
      joint_belief(*this, at, weights_at(at.x), /*with_noise=*/false, asked[0].name);
  Tensor unit = whole_widening(*this, points, at.x) * scaling.y.unit;
  if (!observation.is_linear()) {
    // The correlations are those of z.
    const Tensor sd = joint.variance.diagonal().clamp_min(1e-300).sqrt();
    Belief z = predict_transformed(*this, points);
    z.sd_latent = sd * unit;
    unit = observation.moments(z, /*is_observed=*/false).second / sd;
  }
  return joint.variance * at::outer(unit, unit);
}

Tensor Ensemble::kernel(const Dataset& points) const {
  check_matrix_side(static_cast<int64_t>(points.size()), "points");
  return prior_covariance(*this, model_inputs(points, reach())).mul_(std::pow(scaling.y.unit, 2));
}

}  // namespace loeve
