#include "gp/search/observation_search.hpp"

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "gp/search/observation_constants.hpp"
#include "gp/search/pseudo_observations.hpp"
#include "gp/search/range_choice.hpp"

namespace loeve {
namespace {

/// The step that all the values are multiples of, or 0.
double step_of(const Tensor& y) {
  const Tensor distinct = std::get<0>(at::_unique(y, /*sorted=*/true));
  if (distinct.size(0) < 2 || distinct.size(0) == y.size(0)) return 0;
  const double step = std::stod(fmt::format("{:.6g}", number(distinct.diff().min())));
  const Tensor multiples = distinct / step;
  return number((multiples - multiples.round()).abs().max()) < 1e-6 ? step : 0;
}

/// One observation model, with the preliminary model and the pseudo-observations that go with it.
struct Hypothesis {
  ObservationModel model;
  Scale scale;
  PseudoObservations sites;
  std::unique_ptr<PreliminaryModel> preliminary;
  double loss = 0;  ///< The negative log evidence of the recorded rows.
  bool is_settled = false;

  Hypothesis(const Rows& recorded, const ObservationModel& given, const PreliminaryModel& start)
      : model(given),
        scale(scale_of_z(given, recorded)),
        sites(recorded, model, scale, recorded.size()),
        preliminary(start.clone()) {}

  /// Another preliminary model, which starts from the pseudo-observations of `earlier` if their
  /// transform is this one's.
  Hypothesis(const Rows& recorded, const ObservationModel& given, const PreliminaryModel& start,
             const Hypothesis& earlier)
      : Hypothesis(recorded, given, start) {
    if (earlier.model.transform.kind == given.transform.kind) sites = earlier.sites;
  }

  /// Fits the preliminary model and the pseudo-observations to each other in turn. Gives the last
  /// predictions.
  Moments settle(const std::string& stage, bool seeks_wild_rows, int rounds,
                 const Context& context) {
    PreliminaryModel::Cavities cavities;
    for (int round = 0; round < rounds; ++round) {
      preliminary->fit(sites.rows(), fmt::format("choosing the noise, {} {} {}", stage,
                                                 model.transform.name(), round));
      cavities = preliminary->cavities(sites.rows());
      int sweep = 0;
      for (PseudoObservations next = sites;
           sweep < observation::kSweeps && next.update(cavities.moments, seeks_wild_rows);
           ++sweep) {
        if (context.monitor.stop_requested()) throw Interrupted();
        sites = next;
        cavities = preliminary->cavities(sites.rows());
      }
      is_settled = sweep == 0;
      if (is_settled) break;
    }
    loss = cavities.objective - sites.log_density_gain(cavities.moments) +
           observation::kTransformCosts.at(model.transform.kind);
    if (!std::isfinite(loss)) loss = std::numeric_limits<double>::infinity();
    return cavities.moments;
  }
};

/// What recurs is not wild. Says whether such events explain the rows better than discounting does.
bool take_events(Hypothesis& best, const Rows& recorded, const Context& context) {
  const auto [preliminary, cost] =
      best.preliminary->with_events(best.sites.rows(), best.sites.wild_sds() != 0);
  if (!preliminary) return false;
  Hypothesis richer(recorded, best.model, *preliminary, best);
  richer.settle("with events", /*seeks_wild_rows=*/true, observation::kRounds, context);
  if (richer.loss + cost >= best.loss) return false;
  best = std::move(richer);
  return true;
}

/// A large jump makes the rows on both sides of it look wild, in opposite directions, and once they
/// are discounted it no longer shows. Says whether a jump explains such rows better.
bool take_hidden_jump(Hypothesis& best, const Rows& recorded, const Context& context) {
  const Tensor sds = best.sites.wild_sds();
  if (!any_true(sds.slice(0, 1) * sds.slice(0, 0, -1) < 0)) return false;
  const auto [preliminary, cost] =
      best.preliminary->with_jump(Hypothesis(recorded, best.model, *best.preliminary).sites.rows());
  if (!preliminary) return false;
  Hypothesis richer(recorded, best.model, *preliminary);
  richer.settle("with a hidden jump", /*seeks_wild_rows=*/true, observation::kRounds, context);
  if (richer.loss + cost >= best.loss) return false;
  best = std::move(richer);
  return true;
}

std::vector<Transform> transforms_to_try(const Rows& recorded, const Range& range,
                                         const Options& options, bool may_choose) {
  const Tensor y = recorded.y();
  if (options.transform != "auto") {
    const auto kind =
        std::ranges::find(Transform::kNames, options.transform) - Transform::kNames.begin();
    return {Transform::of(static_cast<Transform::Kind>(kind), y, range)};
  }
  const double bottom = range.has_floor() ? range.low : 0;
  const double least = number(y.min());
  const double most = number(y.max());
  std::vector<Transform> all = {{}};
  // Error bars say that the noise is Gaussian on y itself. A meter's steps do not follow its level.
  if (!may_choose || least < bottom || recorded.has_errors() || range.turn > 0 || range.is_rising)
    return all;
  if (most - bottom > observation::kLeastRatio * (least - bottom))
    all.insert(all.end(), {Transform::of(Transform::kSqrt, y, range),
                           Transform::of(Transform::kLog, y, range)});
  if ((range.has_floor() && range.has_cap()) || (most > observation::kNearlyAll && most <= 1) ||
      (most > observation::kNearlyAllPercent && most <= 100))
    all.push_back(Transform::of(Transform::kLogit, y, range));
  return all;
}

/// What the options and the values settle before any fit.
ObservationModel first_model(const TrainingData& data, const Options& options, bool is_automatic) {
  const Tensor y = data.recorded.y();
  const bool is_open = options.noise == "robust" || (options.noise == "auto" && is_automatic);
  const bool are_counts = !any_true((y < 0) | (y != y.round()));
  if (options.noise == "counts" && !are_counts) {
    fail("`noise=counts` needs whole numbers of at least 0, but {} has {}; use `noise=auto`",
         data.schema.y, number(y.masked_select((y < 0) | (y != y.round()))[0]));
  }
  ObservationModel model{.range = given_range(data, options)};
  // A meter's reading bounds all the others, so it cannot be wild.
  model.is_robust = is_open && !model.range.is_rising;
  if (options.noise == "counts") model.range.low = std::max(model.range.low, 0.0);
  const bool are_small =
      are_counts && share_true(y <= observation::kSmallCount) >= observation::kShareOfSmallCounts &&
      step_of(y) == 1;
  if (is_open && number(y.max()) > number(y.min()))
    model.range = with_shown_bounds(model.range, data, step_of(y));
  if (options.noise == "counts" || (is_open && model.range.low == 0 && are_small)) model.step = 1;
  return model;
}

}  // namespace

bool asks_for_observation_model(const Dataset& data, const Options& options) {
  return std::ranges::any_of(data.limit, std::identity()) || options.noise == "robust" ||
         !options.bounds.empty() || options.wrap > 0 || options.rising ||
         options.noise == "counts" || (options.transform != "auto" && options.transform != "none");
}

bool looks_non_gaussian(const Tensor& y) {
  const Scale scale = robust_scale(y);
  return scale.unit > 0 &&
         ((number(y.min()) == 0 && share_true(y == 0) > observation::kShareOfZeros) ||
          number(scale.to_model(y).abs().max()) > 2 * observation::kGrossSds);
}

Observed choose_observation_model(const TrainingData& data, const PreliminaryModel& preliminary,
                                  const Context& context) {
  const bool is_automatic = data.plan.is_automatic;
  const Options& options = context.options;
  ObservationModel model = first_model(data, options, is_automatic);
  const Rows recorded =
      model.range.turn > 0 ? with_turns(data.recorded, model.range.turn) : data.recorded;
  // A constant says nothing about its noise.
  if (number(recorded.y().max()) == number(recorded.y().min())) {
    Observed constant{data, preliminary.clone()};
    constant.data.observation.range = model.range;
    return constant;
  }
  std::vector<Transform> transforms =
      transforms_to_try(recorded, model.range, options, is_automatic || options.noise == "counts");
  model.transform = transforms[0];

  // Sharp seasons look like wild rows until they are found, so cycles are sought first.
  Hypothesis best(recorded, model, preliminary);
  const Moments first =
      best.settle("at first", /*seeks_wild_rows=*/false, observation::kRounds, context);
  const double step = step_of(recorded.y());
  if (model.is_robust && model.step == 0 && model.transform.kind == Transform::kNone &&
      std::pow(step / best.scale.unit, 2) / 12 >
          observation::kMaterialRounding * number(first.variance.median())) {
    model.step = step;
    best = Hypothesis(recorded, model, preliminary);
    best.settle("rounded", /*seeks_wild_rows=*/false, observation::kRounds, context);
  }
  best.preliminary->grow(best.sites.rows(), /*is_cleaned=*/false);

  for (const std::string stage : {"with cycles", "with jumps"}) {
    std::vector<Hypothesis> all;
    for (const Transform& transform : transforms) {
      model.transform = transform;
      all.emplace_back(recorded, model, *best.preliminary, best);
    }
    for_each_in_parallel(
        all.size(), [&](size_t i) { all[i].settle(stage, /*seeks_wild_rows=*/true, 1, context); });
    const double least = std::ranges::min_element(all, {}, &Hypothesis::loss)->loss;
    std::erase_if(all, [&](const Hypothesis& one) {
      return one.loss > least + observation::kHopelessTransform;
    });
    transforms.clear();
    for (const Hypothesis& one : all) transforms.push_back(one.model.transform);
    for_each_in_parallel(all.size(), [&](size_t i) {
      if (!all[i].is_settled)
        all[i].settle(stage + " again", /*seeks_wild_rows=*/true, observation::kRounds - 1,
                      context);
    });
    best = std::move(*std::ranges::min_element(all, {}, &Hypothesis::loss));
    if (stage == "with jumps") break;
    const bool has_events = take_events(best, recorded, context);
    const bool has_grown = best.preliminary->grow(best.sites.rows(), /*is_cleaned=*/true);
    if (!has_grown && !has_events && !take_hidden_jump(best, recorded, context)) break;
  }
  Observed observed{data, std::move(best.preliminary)};
  observed.data.recorded = recorded;
  observed.data.observation = best.model;
  observed.data.scaling.y = best.scale;
  observed.data.rows = best.sites.rows();
  observed.data.wild_sds = best.sites.wild_sds();
  return observed;
}

}  // namespace loeve
