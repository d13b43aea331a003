#include "loeve/inference/fit.hpp"

#include <algorithm>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/dataset.hpp"
#include "fit/fit_state.hpp"

namespace loeve {
namespace {

/// The rows of `data` at `index`, as one curve.
Rows rows_at(const FitState& state, const Dataset& data, const Tensor& index) {
  Dataset part;
  for (const int64_t i : to_vector<int64_t>(index)) {
    const auto inputs = std::ssize(data.schema.x);
    part.x.insert(part.x.end(), data.x.begin() + i * inputs, data.x.begin() + (i + 1) * inputs);
    part.y.push_back(data.y[i]);
    if (!data.y_err.empty()) part.y_err.push_back(data.y_err[i]);
  }
  return {part, state.scaling};
}

/// `rows` without those that `seen` has too.
Rows without_repeats(const Rows& rows, const Rows& seen) {
  const Tensor same = (rows.x().unsqueeze(1) == seen.x()) & (rows.y().unsqueeze(1) == seen.y());
  return rows.where(~same.any(1));
}

/// Each member's moments at the points, through `moments(posterior, x)` for one curve at a time.
template <typename Function>
std::vector<Moments> by_member(const FitState& state, const Dataset& points, const Tensor& x,
                               const Function& moments) {
  const std::vector<CurvePoints> curves = points_by_curve(state, points);
  const size_t members = state.members.size();
  std::vector<Moments> result;
  for (size_t i = 0; i < members; ++i)
    result.push_back({at::empty({x.size(0)}, kReal), at::empty({x.size(0)}, kReal)});
  for_each_in_parallel(curves.size() * members, [&](size_t task) {
    const CurvePoints& curve = curves[task / members];
    const FittedProcess& member = state.members[task % members];
    const Posterior posterior = state.posterior(member, curve.name);
    const int64_t width = std::max<int64_t>(member.weights.beta.size(0), 64);
    for (const Tensor& index : curve.index.split((int64_t{1} << 23) / width)) {
      const Moments part = moments(posterior, x.index_select(0, index));
      result[task % members].mean.index_copy_(0, index, part.mean);
      result[task % members].variance.index_copy_(0, index, part.variance);
    }
  });
  return result;
}

/// The moments of (f(x + h) − f(x − h)) / 2h.
Moments difference_quotient(const Posterior& posterior, const Tensor& x, double h) {
  std::vector<Tensor> means;
  std::vector<Tensor> variances;
  for (const Tensor& part : x.split(64)) {
    const int64_t n = part.size(0);
    const Moments both = posterior.joint(at::cat({part + h, part - h}));
    const Tensor own = both.variance.diagonal();
    means.push_back((both.mean.slice(0, 0, n) - both.mean.slice(0, n)) / (2 * h));
    variances.push_back(
        (own.slice(0, 0, n) + own.slice(0, n) - 2 * both.variance.diagonal(n)).clamp_min(0) /
        (4 * h * h));
  }
  return {at::cat(means), at::cat(variances)};
}

/// log p(data) under the weighted members, in the model's units. Curves count as independent.
double joint_log_density(const FitState& state, const Dataset& data, double farthest) {
  const std::vector<CurvePoints> curves = points_by_curve(state, data);
  std::vector<double> terms(state.members.size(), -std::numeric_limits<double>::infinity());
  std::vector<double> weights(terms.size(), 0.0);
  for_each_in_parallel(terms.size(), [&](size_t i) {
    const FittedProcess& member = state.members[i];
    if (member.reach() < std::min(farthest, state.reach())) return;
    weights[i] = member.weight;
    terms[i] = std::log(member.weight);
    for (const CurvePoints& curve : curves) {
      const Rows rows = rows_at(state, data, curve.index);
      terms[i] += state.is_field() && !member.in_weight_space
                      ? field_log_density(member, state.rows, rows)
                      : state.posterior(member, curve.name, rows).fresh_log_density() -
                            state.posterior(member, curve.name).fresh_log_density();
    }
  });
  return number(to_tensor(terms).logsumexp(0) - to_tensor(weights).sum().log());
}

/// The member that a path is drawn from.
size_t member_of_path(const FitState& state, uint64_t seed, int64_t path) {
  double rest = Random{seed, static_cast<uint64_t>(path), 0}.uniform();
  size_t i = 0;
  for (; i + 1 < state.members.size() && rest > state.members[i].weight; ++i)
    rest -= state.members[i].weight;
  return i;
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
  return to_text(state_->record.summary, 2);
}

Fit Fit::given(const Dataset& known, Monitor& monitor) const {
  if (!state_->has_curves()) {
    fail("--given completes new curves, but this model was trained without --series; leave it out");
  }
  check_dataset(known, /*needs_y=*/true);
  state_->model_points(known, state_->reach());
  const auto state = std::make_shared<FitState>(*state_);
  state->given.clear();
  std::vector<std::string> seen;
  for (const CurvePoints& curve : points_by_curve(*state, known)) {
    Rows rows = rows_at(*state, known, curve.index);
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
  const Tensor x = state_->model_points(points, state_->reach());
  Prediction result =
      average(*state_, x, by_member(*state_, points, x, std::mem_fn(&Posterior::marginal)));
  if (!points.y_err.empty())
    result.sd_observed = at::hypot(result.sd_observed, to_tensor(points.y_err));
  return result;
}

Slopes Fit::slopes(const Dataset& points) const {
  state_->need_one_input("slopes; leave out --derivative");
  const Tensor x = state_->model_points(points, state_->reach());
  const double h = std::min(1e-4 * (state_->x_max - state_->x_min), 0.01 * state_->spacing);
  const auto quotient = [h](const Posterior& posterior, const Tensor& at) {
    return difference_quotient(posterior, at, h);
  };
  const Moments slope =
      match_moments(by_member(*state_, points, x, quotient), state_->weights_at(x));
  const double unit = state_->scaling.y.unit / state_->scaling.x.unit;
  return {slope.mean * unit, slope.variance.sqrt() * unit};
}

Tensor Fit::covariance(const Dataset& points) const {
  check_matrix_side(static_cast<int64_t>(points.size()), "points");
  const Tensor x = state_->model_points(points, state_->reach());
  const std::vector<CurvePoints> curves = points_by_curve(*state_, points);
  if (curves.size() > 1)
    fail("the points are of {} curves; ask for one curve's covariance at a time", curves.size());
  if (state_->is_field() && state_->rows.size() > limits::kExactFieldRows) {
    fail("a field of over {} rows has no posterior covariance; draw samples instead",
         limits::kExactFieldRows);
  }
  std::vector<Moments> parts;
  for (const FittedProcess& member : state_->members)
    parts.push_back(state_->posterior(member, curves[0].name).joint(x));
  return match_moments(parts, state_->weights_at(x)).variance * std::pow(state_->scaling.y.unit, 2);
}

Tensor Fit::sample(const Dataset& points, const SampleOptions& options) const {
  check_sample_count(options.count);
  double reach = state_->reach();
  for (const FittedProcess& member : state_->members)
    reach = std::min({reach, member.reach(), member.kernel->path_reach()});
  const Tensor x = state_->model_points(points, reach);
  // Paths of one member are drawn together, in batches that bound the memory.
  constexpr int64_t kBatch = 32;
  std::vector<std::pair<size_t, Paths>> batches;
  std::map<size_t, size_t> open;
  for (int64_t path = 0; path < options.count; ++path) {
    const size_t member = member_of_path(*state_, options.seed, path);
    if (!open.contains(member) || batches[open[member]].second.count() == kBatch) {
      open[member] = batches.size();
      batches.emplace_back(member, Paths{options.seed, {}}.branch(1));
    }
    batches[open[member]].second.indices.push_back(path);
  }
  const Tensor values = at::empty({x.size(0), options.count}, kReal);
  for (const CurvePoints& curve : points_by_curve(*state_, points)) {
    const Tensor at = x.index_select(0, curve.index);
    const uint64_t key = hash_of(curve.name);
    for_each_in_parallel(batches.size(), [&](size_t batch) {
      const auto& [index, paths] = batches[batch];
      const FittedProcess& member = state_->members[index];
      // The prior is the learned kernel about the learned mean.
      const Tensor mean = member.mean.basis(options.prior ? at : at.slice(0, 0, 0));
      const Tensor drawn =
          options.prior ? member.kernel->draw(at, paths.branch(key)) +
                              mean.mv(member.weights.beta.slice(0, 0, mean.size(1))).unsqueeze(1)
                        : state_->posterior(member, curve.name).sample(at, paths, key);
      values.alias().index_put_({curve.index.unsqueeze(1), to_tensor(paths.indices)}, drawn);
    });
  }
  return state_->scaling.y.to_user(values);
}

Metrics Fit::evaluate(const Dataset& data) const {
  check_dataset(data, /*needs_y=*/true);
  const Prediction prediction = predict(data);
  const Tensor error = (to_tensor(data.y) - prediction.mean) / state_->y_sd;
  const Tensor sd = prediction.sd_observed / state_->y_sd;
  const double farthest = number(state_->model_points(data, state_->reach()).abs().max());
  Metrics metrics;
  metrics.rows = std::ssize(data.y);
  Scores& standard = metrics.standardised;
  standard.nlpd = number(((error / sd).square() / 2 + sd.log()).mean()) + kLogTwoPi / 2;
  standard.joint_nlpd =
      -joint_log_density(*state_, data, farthest) / static_cast<double>(metrics.rows) +
      std::log(state_->scaling.y.unit / state_->y_sd);
  standard.mae = number(error.abs().mean());
  standard.rmse = number(error.square().mean().sqrt());
  standard.coverage = number((error.abs() <= band_half_width(0.95) * sd).to(kReal).mean());
  const double shift = std::log(state_->y_sd);
  metrics.scores = {standard.nlpd + shift, standard.joint_nlpd + shift, standard.mae * state_->y_sd,
                    standard.rmse * state_->y_sd, standard.coverage};
  return metrics;
}

Tensor Fit::kernel(const Dataset& points) const {
  check_matrix_side(static_cast<int64_t>(points.size()), "points");
  return prior_covariance(*state_, state_->model_points(points, state_->reach()))
      .mul_(std::pow(state_->scaling.y.unit, 2));
}

}  // namespace loeve
