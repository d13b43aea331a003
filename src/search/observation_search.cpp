#include "search/observation_search.hpp"

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "search/sites.hpp"

namespace loeve {
namespace {

/// Fewer rows than this cannot show more than a floor.
constexpr int64_t kFewestToChoose = 15;
/// Transforms differ too little to matter where the greatest value is under this times the least.
constexpr double kLeastRatio = 1.3;
/// A floor is pointless where the least value lies this many sds above zero.
constexpr double kFarFromZero = 10;
/// Rounding is modelled where its variance is at least this share of a prediction's.
constexpr double kMaterialRounding = 0.05;
/// Whole numbers are counts, whatever their noise, if a tenth of them are no greater than this.
constexpr double kSmallCount = 5;
/// The nats that each kind must gain. A wrong logarithm does a forecast more harm than a wrong
/// root.
constexpr std::array<double, 4> kTransformCosts = {0, 0.5, 3, 4};
/// A transform that is this many nats behind after one fit is given up.
constexpr double kHopelessTransform = 20;
/// The parameters are fitted up to `kRounds` times, with up to `kSweeps` moves of the sites
/// between.
constexpr int kRounds = 3;
constexpr int kSweeps = 5;

/// The step that all the values are multiples of, or 0.
double step_of(const Tensor& y) {
  const Tensor distinct = std::get<0>(at::_unique(y, /*sorted=*/true));
  if (distinct.size(0) < 2 || distinct.size(0) == y.size(0)) return 0;
  const double step = std::stod(fmt::format("{:.6g}", number(distinct.diff().min())));
  const Tensor multiples = distinct / step;
  return number((multiples - multiples.round()).abs().max()) < 1e-6 ? step : 0;
}

/// One observation model, with the pilot and the sites that go with it.
struct Hypothesis {
  ObservationModel model;
  Scale scale;
  Sites sites;
  std::unique_ptr<Pilot> pilot;
  double loss = 0;  ///< The negative log evidence of the recorded rows.
  bool is_settled = false;

  Hypothesis(const Rows& recorded, const ObservationModel& given, const Pilot& start)
      : model(given),
        scale(scale_for(given, recorded)),
        sites(recorded, model, scale),
        pilot(start.clone()) {}

  static Scale scale_for(const ObservationModel& model, const Rows& recorded) {
    const Tensor z = model.transform.forward(recorded.y());
    return model.is_robust ? robust_scale(z) : moments_of(to_vector(z));
  }

  /// Fits the pilot and the sites to each other in turn. Gives the last predictions.
  Moments settle(const std::string& stage, bool seeks_wild_rows, int rounds,
                 const Context& context) {
    Pilot::Cavities cavities;
    for (int round = 0; round < rounds; ++round) {
      pilot->fit(sites.rows(),
                 fmt::format("choosing the noise, {} {} {}", stage, model.transform.name(), round));
      cavities = pilot->cavities(sites.rows());
      int sweep = 0;
      for (Sites next = sites; sweep < kSweeps && next.update(cavities.moments, seeks_wild_rows);
           ++sweep) {
        if (context.monitor.stop_requested()) throw Interrupted();
        sites = next;
        cavities = pilot->cavities(sites.rows());
      }
      is_settled = sweep == 0;
      if (is_settled) break;
    }
    loss = cavities.objective - sites.log_density_gain(cavities.moments) +
           kTransformCosts.at(model.transform.kind);
    if (!std::isfinite(loss)) loss = std::numeric_limits<double>::infinity();
    return cavities.moments;
  }
};

std::vector<Transform> transforms_to_try(const Rows& recorded, const Options& options,
                                         bool may_choose) {
  const Tensor y = recorded.y();
  if (options.transform != "auto") {
    const auto kind =
        std::ranges::find(Transform::kNames, options.transform) - Transform::kNames.begin();
    return {Transform::of(static_cast<Transform::Kind>(kind), y)};
  }
  const double least = number(y.min());
  const double most = number(y.max());
  std::vector<Transform> all = {{}};
  // Error bars say that the noise is Gaussian on y itself.
  if (!may_choose || least < 0 || recorded.has_errors()) return all;
  if (most > kLeastRatio * least)
    all.insert(all.end(), {Transform::of(Transform::kSqrt, y), Transform::of(Transform::kLog, y)});
  if ((most > 0.8 && most <= 1) || (most > 90 && most <= 100))
    all.push_back(Transform::of(Transform::kLogit, y));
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
  ObservationModel model;
  model.is_robust = options.noise == "robust" || (is_open && y.size(0) >= kFewestToChoose);
  const double least = number(y.min());
  model.has_floor =
      options.noise == "counts" ||
      (is_open && least >= 0 && least < kFarFromZero * data.y_sd && !data.recorded.has_errors());
  const bool are_small = are_counts && y.size(0) >= kFewestToChoose &&
                         10 * count_true(y <= kSmallCount) >= y.size(0) && step_of(y) == 1;
  if (options.noise == "counts" || (model.has_floor && are_small)) model.step = 1;
  return model;
}

}  // namespace

bool asks_for_observation_model(const Dataset& data, const Options& options) {
  return std::ranges::any_of(data.limit, std::identity()) || options.noise == "robust" ||
         options.noise == "counts" || (options.transform != "auto" && options.transform != "none");
}

bool looks_non_gaussian(const Tensor& y) {
  const Scale scale = robust_scale(y);
  return scale.unit > 0 && ((number(y.min()) == 0 && 20 * count_true(y == 0) > y.size(0)) ||
                            number(scale.to_model(y).abs().max()) > 2 * kGrossSds);
}

std::unique_ptr<Pilot> choose_observation_model(TrainingData& data, std::unique_ptr<Pilot> pilot,
                                                bool is_automatic, const Context& context) {
  const Options& options = context.options;
  const Rows& recorded = data.recorded;
  // A constant says nothing about its noise.
  if (number(recorded.y().max()) == number(recorded.y().min())) return pilot;
  const bool may_choose = recorded.size() >= kFewestToChoose;
  ObservationModel model = first_model(data, options, is_automatic);
  std::vector<Transform> transforms = transforms_to_try(
      recorded, options, may_choose && (is_automatic || options.noise == "counts"));
  model.transform = transforms[0];

  // Sharp seasons look like wild rows until they are found, so cycles are sought first.
  Hypothesis best(recorded, model, *pilot);
  const Moments first = best.settle("at first", /*seeks_wild_rows=*/false, kRounds, context);
  const double step = step_of(recorded.y());
  if (model.is_robust && model.step == 0 && model.transform.kind == Transform::kNone &&
      std::pow(step / best.scale.unit, 2) / 12 >
          kMaterialRounding * number(first.variance.median())) {
    model.step = step;
    best = Hypothesis(recorded, model, *pilot);
    best.settle("rounded", /*seeks_wild_rows=*/false, kRounds, context);
  }
  best.pilot->grow(best.sites.rows(), /*is_cleaned=*/false);

  for (const std::string stage : {"with cycles", "with jumps"}) {
    std::vector<Hypothesis> all;
    for (const Transform& transform : transforms) {
      model.transform = transform;
      all.emplace_back(recorded, model, *best.pilot);
    }
    for_each_in_parallel(
        all.size(), [&](size_t i) { all[i].settle(stage, /*seeks_wild_rows=*/true, 1, context); });
    const double least = std::ranges::min_element(all, {}, &Hypothesis::loss)->loss;
    std::erase_if(all,
                  [&](const Hypothesis& one) { return one.loss > least + kHopelessTransform; });
    transforms.clear();
    for (const Hypothesis& one : all) transforms.push_back(one.model.transform);
    for_each_in_parallel(all.size(), [&](size_t i) {
      if (!all[i].is_settled)
        all[i].settle(stage + " again", /*seeks_wild_rows=*/true, kRounds - 1, context);
    });
    best = std::move(*std::ranges::min_element(all, {}, &Hypothesis::loss));
    if (stage == "with jumps" || !best.pilot->grow(best.sites.rows(), /*is_cleaned=*/true)) break;
  }
  data.observation = best.model;
  data.scaling.y = best.scale;
  data.rows = best.sites.rows();
  data.wild_sds = best.sites.wild_sds();
  return std::move(best.pilot);
}

}  // namespace loeve
