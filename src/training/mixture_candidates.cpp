#include "training/mixture_candidates.hpp"

#include "search/series/mean_curve.hpp"
#include "search/series/series_search.hpp"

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

std::vector<std::vector<Moments>> predictions_on(const std::vector<Fold>& folds,
                                                 const std::vector<NamedSeries>& specs,
                                                 const std::string& stage, const Effort& effort,
                                                 const Context& context) {
  std::vector<GroupedRows> designs;
  std::vector<std::vector<HiddenRows>> tasks;
  for (const Fold& fold : folds) {
    designs.emplace_back(fold.training);
    tasks.emplace_back();
    for (const Fold::Task& task : fold.tasks) tasks.back().push_back(HiddenRows::of(fold, task));
  }
  return refit_on_folds(specs, designs, stage, effort, context,
                        [&](const SeriesSpec& spec, size_t fold) {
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
  const auto gain_of = [&](const std::string& name, const SeriesSpec& start, double least) {
    const SeriesSpec spec =
        optimised(start, design, "fitting " + name, series::kCandidateEffort, context);
    const double gain = start.objective - spec.objective;
    if (gain > least) specs.push_back({name, spec});
    return gain;
  };
  if (gain_of("gentle envelopes", with_envelopes(stationary, series::kGentleFreedom, data),
              series::kLeastEnvelopeGain) > series::kGainForFreeEnvelopes) {
    SeriesSpec free = with_envelopes(stationary, 1, data);
    auto value = specs[0].spec.parameters();
    for (size_t i = 0; Parameter * parameter : free.parameters())
      parameter->value = value[i++]->value;
    gain_of("envelopes", free, 0);
    // A stationary kernel takes bursts for roughness, so the peaks' smoothness is chosen again.
    SeriesSpec& last = specs.back().spec;
    const auto peak =
        std::ranges::find(last.parts, SeriesSpec::Component::kPeak, &SeriesSpec::Component::kind);
    if (peak != last.parts.end())
      SearchDriver<SeriesSpec>("smoothness under envelopes", design, series::kCandidateEffort,
                               context)
          .take_best(last, smoothness_moves(last, peak - last.parts.begin(), data));
  }
  if (context.options.model != "auto") return specs;
  const NamedSeries richest = specs.empty() ? NamedSeries{"", stationary} : specs.back();
  const std::string stem = specs.empty() ? "" : richest.name + " and ";
  gain_of(stem + "warp", with_warp(richest.spec, data), series::kLeastWarpGain);
  if (data.has_curves)
    gain_of(stem + "shapes",
            with_shapes(richest.spec, series::kShapes, mean_variations(richest.spec, design, data),
                        data),
            0);
  return specs;
}

}  // namespace

MixtureCandidates fit_mixtures(const TrainingData& data, const Rows& rows,
                               const SeriesSpec& structure, const TrainingResult& learned,
                               const Context& context) {
  const Options& options = context.options;
  const bool tries_envelopes = options.mixture.envelopes && !learned.folds.empty();
  const GroupedRows design(rows);
  const GroupedRows searched(
      subsampled(rows, data.has_curves, data.has_curves ? kSearchRows : series::kStructureRows));
  SeriesSearch search(data, searched, context);
  // A steady cycle has so many columns that a second search would take most of the time.
  const bool is_heavy = structure.effect(Role::kCycle) != nullptr;
  std::vector<NamedSeries> specs;
  if (!is_heavy) {
    const SeriesSpec stationary = optimised(search.grown(search.plain(structure)), design,
                                            "fitting all rows", {0.1, 20, true}, context);
    specs = {{"stationary", stationary, true}};
    if (tries_envelopes)
      std::ranges::move(nonstationary_specs(stationary, data, design, context),
                        std::back_inserter(specs));
  }
  const size_t first_structural = specs.size();
  if (is_heavy || !learned.origins.empty()) {
    const SeriesSpec structural =
        optimised(structure, design, "fitting trend and cycles", {0.1, 20, true}, context);
    specs.push_back({"trend and cycles", structural, true});
    if (tries_envelopes) {
      specs.push_back(
          {"trend and cycles, with envelopes",
           optimised(with_envelopes(structural, series::kStructuralFreedom, data), design,
                     "fitting their envelopes", series::kSearchEffort, context)});
    }
  }

  // A steady cycle makes each step dear, and has so many rows that a fold moves it little.
  Effort refit = series::kRefitEffort;
  if (is_heavy) refit.iterations = 1;
  const bool is_long = !data.has_curves && rows.size() >= series::kLongRows;
  if (is_long) refit.iterations = std::min(refit.iterations, series::kLongRefitSteps);
  const auto held_out =
      predictions_on(learned.folds, specs, "testing on held-out blocks", refit, context);
  // The mixture's envelopes and warps have seen too much of each origin's future to be tested
  // there.
  std::vector<NamedSeries> forecasters(specs.begin() + static_cast<ptrdiff_t>(first_structural),
                                       specs.end());
  if (!is_heavy) forecasters.push_back(specs[0]);
  const auto forecasts = predictions_on(learned.origins, forecasters, "testing forecasts",
                                        is_long ? Effort{} : refit, context);

  MixtureCandidates result{{}, specs[0].spec, search.whole_mean(specs[0].spec)};
  for (size_t i = 0; i < specs.size(); ++i) {
    const auto& [name, spec, is_stationary] = specs[i];
    FittedProcess member = spec.member(data.sampling.spacing);
    if (data.has_curves) member.mean.curve = result.whole_mean.curve;
    Candidate candidate{.name = name,
                        .members = {member},
                        .held_out = held_out[i],
                        .histories = {to_tensor(spec.history)},
                        .is_stationary = is_stationary,
                        .stop = spec.stop};
    if (i >= first_structural) {
      candidate.forecasts = forecasts[i - first_structural];
      candidate.forecast_prior =
          is_stationary ? series::kStructuralForecastPrior : series::kEnvelopedForecastPrior;
    } else if (i == 0) {
      candidate.forecasts = forecasts.back();
    }
    result.candidates.push_back(candidate);
  }
  return result;
}

}  // namespace loeve
