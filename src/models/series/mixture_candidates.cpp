#include "models/series/mixture_candidates.hpp"

#include <numeric>
#include "models/series/curvature.hpp"
#include "models/series/search/interventions.hpp"
#include "models/series/search/mean_curve.hpp"
#include "models/series/search/series_search.hpp"
#include "models/series/search/variants.hpp"

namespace loeve {
namespace {

using NamedSeries = Named<SeriesSpec>;

/// A task's rows, laid out among those that it is predicted from.
struct HiddenRows {
  static HiddenRows of(const Fold& fold, const Fold::Task& task) {
    const Rows& known = fold.has_curves ? task.known : fold.training;
    const Rows both = known.followed_by(task.wanted);
    const Tensor order = both.order();
    GroupedRows design(fold.has_curves ? fold.training : Rows(), both.take(order));
    const int64_t first = design.rows().size() - both.size();
    return {std::move(design), to_vector<int64_t>(order.argsort().slice(0, known.size()) + first)};
  }

  GroupedRows design;
  std::vector<int64_t> places;
};

std::vector<std::vector<Moments>> predictions_on(const std::vector<Fold>& folds, bool are_origins,
                                                 const std::vector<NamedSeries>& specs,
                                                 const std::string& stage, const Effort& effort,
                                                 const Context& context) {
  if (specs.empty()) return {};
  std::vector<GroupedRows> designs;
  std::vector<std::vector<HiddenRows>> tasks;
  for (const Fold& fold : folds) {
    designs.emplace_back(fold.training);
    tasks.emplace_back();
    for (const Fold::Task& task : fold.tasks) tasks.back().push_back(HiddenRows::of(fold, task));
  }
  return refit_on_folds(specs, designs, stage, effort, context, [&](SeriesSpec spec, size_t fold) {
    // A true forecast would not know how odd the days ahead are, nor where they jump.
    if (are_origins) {
      const double origin = number(folds[fold].training.x()[-1]);
      spec.variance_basis.periodic.odd.forget_after(origin);
      forget_jumps_after(spec, origin);
    }
    std::vector<Moments> parts;
    for (const HiddenRows& task : tasks[fold])
      parts.push_back(spec.predict(task.design, task.places));
    return concatenated(parts);
  });
}

/// Each kind of freedom is tried on the last that paid, and only those that differ become
/// candidates.
std::vector<NamedSeries> nonstationary_specs(const SeriesSpec& stationary, const TrainingData& data,
                                             const GroupedRows& design, const Context& context) {
  std::vector<NamedSeries> specs;
  const auto try_out = [&](const std::string& name, const SeriesSpec& start, double least) {
    const SeriesSpec spec =
        optimised(start, design, "fitting " + name, series::kSearchEffort, context);
    if (start.objective - spec.objective > least) specs.push_back({name, spec});
  };
  try_out("envelopes", with_envelopes(stationary, series::kSlowestTermSd, data),
          series::kClearGain);
  if (!data.plan.is_automatic) return specs;
  const NamedSeries richest = specs.empty() ? NamedSeries{"", stationary} : specs.back();
  const std::string stem = specs.empty() ? "" : richest.name + " and ";
  if (data.plan.tries_warp)
    try_out(stem + "warp", with_warp(richest.spec, data), series::kClearGain);
  if (data.has_curves)
    try_out(stem + "shapes",
            with_shapes(richest.spec, series::kShapes, mean_variations(richest.spec, design, data),
                        data),
            0);
  return specs;
}

/// Whether innovations show no correlation that another kernel could use.
bool are_white(const Tensor& innovations) {
  const std::span<const double> errors = elements(innovations);
  const auto product_at = [&](int64_t lag) {
    return std::inner_product(errors.begin() + lag, errors.end(), errors.begin(), 0.0);
  };
  double sum = 0;
  for (int64_t lag = 1; lag <= series::kWhitenessLags && lag < std::ssize(errors); ++lag)
    sum += std::pow(product_at(lag), 2);
  return static_cast<double>(errors.size()) * sum <=
         series::kMostWhiteStatistic * std::pow(product_at(0), 2);
}

}  // namespace

Moments predicted_on(const Fold& fold, const SeriesSpec& spec) {
  const HiddenRows hidden = HiddenRows::of(fold, fold.tasks[0]);
  return spec.predict(hidden.design, hidden.places);
}

MixtureCandidates fit_mixtures(const Rows& rows, const SeriesSpec& structure,
                               const TrainingResult& learned, const Context& context) {
  const TrainingData& data = learned.data;
  const Plan& plan = data.plan;
  const bool tries_envelopes = context.options.mixture.envelopes && plan.folds > 0;
  const GroupedRows design(rows);
  // Deterministic seasonality has so many columns that a second search would take most of the time.
  const bool is_heavy = structure.seasonality() != nullptr;

  MixtureCandidates result;
  std::vector<NamedSeries> structural;
  if (is_heavy || (plan.is_automatic && !data.has_curves)) {
    structural = structural_variants(structure, tries_envelopes, data, design, context);
    SeriesSpec usual = structural[tries_envelopes && !structure.is_costly(design) ? 1 : 0].spec;
    // A forecast does not know how odd its days will be, so its errors are like these.
    usual.variance_basis.periodic.odd.forget_after(-kInfinity);
    result.innovations = usual.innovations(design)[0].values.view(-1);
  }
  const bool free_forecasts = plan.tests_forecasts && !are_white(result.innovations);
  std::vector<NamedSeries> specs;
  if (structural.empty() || (!is_heavy && (free_forecasts || !learned.folds.empty()))) {
    const GroupedRows searched(data.has_curves ? rows : subsampled(rows, plan.structure_rows));
    SeriesSearch search(data, searched, context);
    result.stationary =
        optimised(search.grown(search.plain(structural.empty() ? structure : structural[0].spec)),
                  design, "fitting all rows", series::kFinalEffort, context);
    result.whole_mean = search.whole_mean(result.stationary);
    specs = {{"stationary", result.stationary, true,
              free_forecasts ? std::optional(0.0) : std::nullopt}};
    // These have seen too much of each origin's future to be tested there, so they only fill gaps.
    if (tries_envelopes && plan.fills_gaps && plan.tries_envelopes)
      std::ranges::move(nonstationary_specs(result.stationary, data, design, context),
                        std::back_inserter(specs));
  }
  std::ranges::move(structural, std::back_inserter(specs));

  // Deterministic seasonality makes each step dear, and has so many rows that a fold moves it
  // little.
  const auto refit = [&](int steps) {
    return Effort{series::kSearchEffort.tolerance, is_heavy ? std::min(steps, 1) : steps, true};
  };
  const auto held_out =
      predictions_on(learned.folds, /*are_origins=*/false, specs, "testing on held-out blocks",
                     refit(plan.fold_steps), context);
  std::vector<NamedSeries> forecasters;
  std::ranges::copy_if(specs, std::back_inserter(forecasters),
                       [](const NamedSeries& one) { return one.forecast_prior.has_value(); });
  const auto forecasts =
      predictions_on(learned.origins, /*are_origins=*/true, forecasters, "testing forecasts",
                     refit(structure.is_costly(design) ? 0 : plan.origin_steps), context);

  auto next_forecasts = forecasts.begin();
  for (const auto& [name, spec, is_stationary, forecast_prior, least_weight] : specs) {
    FittedProcess member = spec.member(data.sampling.spacing);
    member.mean.curve = result.whole_mean.curve;
    result.candidates.push_back(
        {.name = name,
         .members = {member},
         .held_out = held_out[result.candidates.size()],
         .histories = {to_tensor(spec.history)},
         .forecasts = forecast_prior ? *next_forecasts++ : std::vector<Moments>(),
         .forecast_prior = forecast_prior.value_or(0),
         .least_weight = least_weight,
         .is_stationary = is_stationary,
         .stop = spec.stop,
         .structure = spec.structure(design),
         .complexity = rough_complexity(spec)});
    result.specs.push_back(spec);
  }
  return result;
}

}  // namespace loeve
