#include "fit/sampling.hpp"

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "fit/averaging.hpp"
#include "fit/rising.hpp"
#include "gp/likelihood/heights.hpp"

namespace loeve {
namespace {

/// The paths of one member are drawn together, in batches that bound the memory.
constexpr int64_t kPathsInBatch = 32;

/// These lie clear of the streams that kernels and posteriors take.
enum SamplingStream : uint64_t { kCyclesStream = 1000, kObservedStream, kCovariateStream };

/// The member that a path is drawn from. Its rank is the same under either weight, so most paths
/// keep their member past the ends of the data.
size_t member_of_path(const Ensemble& model, double FittedProcess::*weight, uint64_t seed,
                      int64_t path) {
  double rest = Random{seed, static_cast<uint64_t>(path), 0}.uniform();
  size_t i = 0;
  for (; i + 1 < model.members.size() && rest > model.members[i].*weight; ++i)
    rest -= model.members[i].*weight;
  return i;
}

/// Paths of the learned kernel alone.
Tensor kernel_paths(const FittedProcess& member, const Tensor& x, const Paths& paths) {
  Tensor drawn = member.kernel->draw(x, paths);
  if (!member.heights.defined()) return drawn;
  const Tensor sd = member.kernel->variance(x).sqrt().unsqueeze(1);
  return sd * skewed(drawn / sd, member.heights);
}

/// Those `drawn`, with the deterministic seasonality, about the learned mean.
Tensor prior_paths(const FittedProcess& member, const Points& at, const Paths& paths,
                   const Tensor& drawn) {
  std::vector<double> is_kept;
  for (const Role& role : member.mean.roles(at.x.dim() == 1 ? 1 : at.x.size(1)))
    is_kept.push_back(role.kind == Role::kCycle ? 0 : 1);
  const Tensor mean = member.mean.basis(at).mv(
      member.weights.beta.slice(0, 0, std::ssize(is_kept)) * to_tensor(is_kept));
  const Tensor cycles = member.mean.cycles(at.x);
  return drawn + cycles.mm(paths.branch(kCyclesStream).normals(cycles.size(1))) + mean.unsqueeze(1);
}

/// Paths of the members under one of their weights, in the model's units, as are the points' error
/// bars.
Tensor member_paths(const Ensemble& model, double FittedProcess::*weight, const Dataset& points,
                    const Points& all, const Tensor& errors, const SampleOptions& options,
                    const MatchedNoise& matched = {}) {
  std::vector<std::pair<size_t, Paths>> batches;
  std::map<size_t, size_t> open;
  for (int64_t path = 0; path < options.count; ++path) {
    const size_t member = matched.draws != nullptr
                              ? &matched.draws->member() - model.members.data()
                              : member_of_path(model, weight, options.seed, path);
    if (!open.contains(member) || batches[open[member]].second.count() == kPathsInBatch) {
      open[member] = batches.size();
      batches.emplace_back(member, Paths{options.seed, {}}.branch(1));
    }
    batches[open[member]].second.indices.push_back(path);
  }
  Tensor values = at::empty({all.size(), options.count}, kReal);
  for (const CurvePoints& curve : points_by_curve(model, points)) {
    const Points at = all.at(curve.index);
    const uint64_t key = hash_of(curve.name);
    for_each_in_parallel(batches.size(), [&](size_t batch) {
      const Paths& paths = batches[batch].second;
      const FittedProcess& member = model.members[batches[batch].first];
      const auto prior = [&] {
        const NoiseMix own{paths.branch(key).key};
        return matched.draws != nullptr
                   ? matched.draws->paths(at.x, paths.indices, matched.mix.value_or(own))
                   : kernel_paths(member, at.x, paths.branch(key));
      };
      Tensor drawn = options.prior ? prior_paths(member, at, paths.branch(key), prior())
                                   : model.posterior(member, curve.name).sample(at, paths, key);
      if (!options.prior && !model.schema.covariates.empty())
        drawn = drawn + member.covariate_variance(at).sqrt().unsqueeze(1) *
                            paths.branch(key).branch(kCovariateStream).normals_at(at.x);
      if (options.observed) {
        const Tensor sd = (member.noise.variance(at.x) + errors.take(curve.index).square()).sqrt();
        drawn =
            drawn + sd.unsqueeze(1) * paths.branch(key).branch(kObservedStream).normals_at(at.x);
      }
      values.alias().index_put_({curve.index.unsqueeze(1), to_tensor(paths.indices)}, drawn);
    });
  }
  return values;
}

/// What the outliers add to each path of z.
Tensor outlier_moves(const NoiseMixture& noise, const Tensor& x, const Tensor& ahead,
                     const SampleOptions& options) {
  if (!ahead.defined()) return scalar_tensor(0);
  const Paths paths = Paths{options.seed, to_vector<int64_t>(at::arange(options.count))}.branch(2);
  return noise.drawn(
      ahead, Tails{}.probability_below(paths.normals(3)),
      options.observed ? Tails{}.probability_below(paths.branch(1).normals_at(x)) : Tensor());
}

}  // namespace

Tensor paths_of_y(const Ensemble& model, const Dataset& points, const SampleOptions& options,
                  const MatchedNoise& matched) {
  double reach = model.reach();
  double shortest = reach;
  for (const FittedProcess& member : model.members) {
    shortest = std::min({shortest, member.reach(), member.kernel->path_reach()});
    // One that only fills gaps hands its paths over at the ends of the data.
    if (member.forecast_weight > 0)
      reach = std::min({reach, member.reach(), member.kernel->path_reach()});
  }
  const Points at = model.model_points(points, reach);

  const bool has_two_weights = std::ranges::any_of(
      model.members, [](const FittedProcess& one) { return one.weight != one.forecast_weight; });
  const Tensor share = !has_two_weights ? scalar_tensor(0)
                       : options.prior  ? (at.x.abs() > shortest).to(kReal).unsqueeze(1)
                                        : model.forecast_share(at.x).unsqueeze(1);
  const Tensor widening = whole_widening(model, points, at.x);
  Tensor bars = at::zeros({at.size()}, kReal);
  if (options.observed && !points.y_err.empty()) {
    bars = transformed_errors(model, points, predict_transformed(model, points).mean) /
           model.scaling.y.unit;
    // The paths are widened below, and error bars must not be.
    if (!options.prior) bars /= widening;
  }
  Tensor z = scalar_tensor(0);
  if (any_true(share < 1))
    z = (1 - share) *
        member_paths(model, &FittedProcess::weight, points, at, bars, options, matched);
  if (any_true(share > 0))
    z = z + share * member_paths(model, &FittedProcess::forecast_weight, points, at, bars, options);
  if (!options.prior) z = z + model.shift_at(at).view({-1, 1});
  z = model.scaling.y.to_user(z);

  const ObservationModel& observation = model.observation;
  if (options.prior) return options.observed ? observation.to_recorded(z) : observation.to_y(z);
  if (observation.is_linear() && !any_true(widening != 1) && !options.observed)
    return observation.to_y(z);
  const Belief predicted = predict_transformed(model, points);
  return paths_about(model, at.x, predicted,
                     (z - predicted.mean.unsqueeze(1)) * widening.unsqueeze(1), options);
}

Tensor paths_about(const Ensemble& model, const Tensor& x, const Belief& predicted,
                   const Tensor& errors, const SampleOptions& options) {
  const ObservationModel& observation = model.observation;
  const Tensor mean =
      predicted.mean.unsqueeze(1) + outlier_moves(observation.noise, x, predicted.ahead, options);
  if (options.observed) {
    const Tensor sd = predicted.sd_observed.unsqueeze(1);
    return observation.to_recorded(mean + sd * observation.noise.tails.from_normal(errors / sd));
  }
  // Under a transform the noise moves the mean of y, as spikes do, and the paths must follow it.
  const Tensor shift = observation.moments(predicted, /*is_observed=*/true).first -
                       observation.moments(predicted, /*is_observed=*/false).first;
  const Tensor paths =
      observation.range.clamped(observation.to_y(mean + errors) + shift.unsqueeze(1));
  return observation.transform.kind == Transform::kNone
             ? paths
             : paths.clamp_min(observation.transform.bottom);
}

Tensor Ensemble::sample(const Dataset& points, const SampleOptions& options) const {
  if (!observation.range.is_rising || points.size() == 0) {
    const std::optional<RecordDraws> draws = options.prior ? RecordDraws::of(*this) : std::nullopt;
    return paths_of_y(*this, points, options, {draws ? &*draws : nullptr});
  }
  if (options.prior)
    fail(
        "under `rising`, paths are held between the rows, so there is no prior to draw from; leave "
        "out `prior`");
  const RisingSteps rising(*this, points);
  return rising.rising(paths_of_y(*this, rising.steps(), options));
}

}  // namespace loeve
