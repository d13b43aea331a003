#include "loeve/fit.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/dataset.hpp"
#include "fit/averaging.hpp"
#include "fit/prediction_table.hpp"

namespace loeve {
namespace {

/// `rows` without those that `seen` has too.
Rows without_repeats(const Rows& rows, const Rows& seen) {
  const Tensor same = (rows.x().unsqueeze(1) == seen.x()) & (rows.y().unsqueeze(1) == seen.y());
  return rows.where(~same.any(1));
}

}  // namespace

Dataset points(std::vector<double> x, size_t inputs) {
  Dataset data;
  data.schema.x.resize(inputs);
  for (size_t a = 0; a < inputs && inputs > 1; ++a)
    data.schema.x[a].name = fmt::format("x{}", a + 1);
  data.x = std::move(x);
  return data;
}

const Schema& Fit::schema() const {
  return state_->schema;
}

std::string Fit::summary() const {
  return to_text(to_json(state_->record.summary), 2);
}

Fit Fit::given(const Dataset& known, Monitor& monitor) const {
  state_->need_one_channel("curves from given points");
  if (!state_->has_curves()) {
    fail(
        "given points complete new curves, but this model was trained without `data.series`; use "
        "`loeve update` for new rows");
  }
  check_dataset(known, /*needs_y=*/true);
  state_->model_points(known, state_->reach());
  const auto state = std::make_shared<FitState>(*state_);
  state->given.clear();
  if (std::ranges::any_of(known.limit, std::identity()))
    fail("given points cannot be limits such as <2; add them with `loeve update`");
  const Dataset gaussian = transformed(*state, known);
  std::vector<std::string> seen;
  for (const CurvePoints& curve : points_by_curve(*state, known)) {
    Rows rows = curve_rows(*state, gaussian, curve.index);
    if (const auto trained = state->curves.find(curve.name); trained != state->curves.end()) {
      rows = without_repeats(rows, state->rows.of_curve(trained->second));
      seen.push_back(curve.name);
    }
    state->given[curve.name] = rows;
  }
  if (!seen.empty()) {
    monitor.warn(fmt::format(
        "{} given curves, such as {}, have names from training, and are joined to those "
        "curves' points; rename them if they are new",
        seen.size(), shown(seen[0])));
  }
  return Fit(state);
}

Prediction Fit::predict(const Dataset& points) const {
  return predict_y(*state_, points, {}).first;
}

Tensor Fit::quantiles(const Dataset& points, const std::vector<double>& levels) const {
  for (const double level : levels) {
    if (!(level > 0 && level < 1))
      fail("a quantile's level is {}, but must lie between 0 and 1", level);
  }
  return predict_y(*state_, points, levels).second;
}

Dataset Fit::ahead(int64_t count) const {
  state_->need_one_input("points ahead; name the points instead");
  if (count < 1 || count > limits::kStepsAhead ||
      state_->cadence.opening_hours.steps_for(count) > 2 * limits::kStepsAhead)
    fail("{} steps ahead were asked for; give a number from 1 to {}", count, limits::kStepsAhead);
  return {.x = to_vector(state_->cadence.next(count)), .schema = {.x = state_->schema.x}};
}

Slopes Fit::slopes(const Dataset& points) const {
  state_->need_one_channel("slopes");
  state_->need_one_input("slopes; leave out `derivative`");
  const Points at = state_->model_points(points, state_->reach());
  const double h = std::min(1e-4 * (state_->x_max - state_->x_min), 0.01 * state_->spacing);
  const double step = state_->spacing;
  const auto quotient = [&](const FittedProcess& member, const Posterior& posterior,
                            const Points& some) {
    const Moments own = posterior.slope(some, h);
    // What a kernel does not resolve between its cells has a slope too.
    const Tensor missed = at::maximum(member.kernel->unresolved(some.x),
                                      member.kernel->unresolved(some.x + step / 2));
    return Moments{own.mean, own.variance + missed / (step * step)};
  };
  const Moments slope =
      match_moments(by_member(*state_, points, at, quotient), state_->weights_at(at.x));
  const double unit = state_->scaling.y.unit / state_->scaling.x.unit;
  const Tensor sd = slope.variance.sqrt() * unit * widening_at(*state_, points, at.x);
  const double least = state_->observation.range.is_rising ? 0 : -kInfinity;
  if (state_->observation.is_linear()) return {(slope.mean * unit).clamp_min(least), sd};
  // The mean of y also moves with the variance of z.
  const auto mean_at = [&](double shift) {
    return state_->observation
        .moments(predict_transformed(*state_, points, {at.x + shift, at.covariates}))
        .mean;
  };
  return {((mean_at(h) - mean_at(-h)) / (2 * h * state_->scaling.x.unit)).clamp_min(least),
          sd * mean_slope(*state_, predict_transformed(*state_, points, at))};
}

Tensor Fit::covariance(const Dataset& points) const {
  state_->need_one_channel("a posterior covariance");
  check_matrix_side(static_cast<int64_t>(points.size()), "points");
  const Points at = state_->model_points(points, state_->reach());
  const std::vector<CurvePoints> curves = points_by_curve(*state_, points);
  if (curves.size() > 1)
    fail("the points are of {} curves; ask for one curve's covariance at a time", curves.size());
  if (state_->is_field() && state_->rows.size() > limits::kExactFieldRows)
    fail("a field of over {} rows has no posterior covariance; draw samples instead",
         limits::kExactFieldRows);
  std::vector<Moments> parts;
  for (const FittedProcess& member : state_->members)
    parts.push_back(state_->posterior(member, curves[0].name).joint(at));
  const Moments joint = match_moments(parts, state_->weights_at(at.x));
  Tensor unit = widening_at(*state_, points, at.x) * state_->scaling.y.unit;
  if (!state_->observation.is_linear()) {
    // The correlations are those of z.
    const Tensor sd = joint.variance.diagonal().clamp_min(1e-300).sqrt();
    const Belief z = predict_transformed(*state_, points);
    unit = state_->observation
               .moments(z, sd * unit, state_->observation.outlier_mixture.of_level(z.ahead))
               .second /
           sd;
  }
  return joint.variance * at::outer(unit, unit);
}

Tensor Fit::kernel(const Dataset& points) const {
  state_->need_one_channel("a kernel");
  check_matrix_side(static_cast<int64_t>(points.size()), "points");
  // The kernel does not depend on the covariates, so the points need none.
  FitState plain = *state_;
  plain.schema.covariates.clear();
  return prior_covariance(*state_, plain.model_points(points, state_->reach()).x)
      .mul_(std::pow(state_->scaling.y.unit, 2));
}

}  // namespace loeve
