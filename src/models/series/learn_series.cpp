#include "fit/training/combine.hpp"
#include "models/evolutionary/learn_evolutionary.hpp"
#include "models/series/mixture_candidates.hpp"
#include "models/series/search/series_pilot.hpp"

namespace loeve {
namespace {

/// The data with the means of bins in place of their rows.
TrainingData in_bins(TrainingData data, Json& notes, Monitor& monitor) {
  if (data.plan.bins > 0) data.rows = data.rows.binned(data.plan.bins);
  data.recorded = {};
  data.sampling = sampling_of(data.rows.x());
  const double width = data.sampling.spacing * data.scaling.x.unit;
  notes["bins"] = {{"count", data.rows.size()}, {"width", width}};
  monitor.warn(fmt::format(
      "the rows were averaged in {} bins of width {:.3g}; variation within a bin counts as noise",
      data.rows.size(), width));
  return data;
}

/// The pilot's spec with the cycles and the jumps, and the data as its observation model has them.
std::pair<SeriesSpec, TrainingData> find_structure(const TrainingData& data,
                                                   const Context& context) {
  SeriesPilot pilot(data, context);
  if (data.plan.observes) {
    const Observed observed = choose_observation_model(data, pilot, context);
    return {dynamic_cast<const SeriesPilot&>(*observed.pilot).spec(), observed.data};
  }
  pilot.fit(data.rows, "seeking cycles, at first");
  if (data.plan.is_automatic) pilot.grow(data.rows, /*is_cleaned=*/false);
  pilot.grow(data.rows, /*is_cleaned=*/true);
  return {pilot.spec(), data};
}

/// Fits the mixtures to `learned.data`, and tests them on its folds, or else on the usual ones.
MixtureCandidates add_mixtures(TrainingResult& learned, const SeriesSpec& structure,
                               const Context& context) {
  const TrainingData& data = learned.data;
  const Plan& plan = data.plan;
  const Rows fitted = subsampled(data.rows, data.has_curves, plan.fitted_rows);
  if (fitted.size() < data.rows.size()) learned.notes["rows_searched"] = fitted.size();
  if (plan.fills_gaps && learned.folds.empty())
    learned.folds = make_folds(fitted, data.has_curves, plan.folds);
  if (plan.tests_forecasts) learned.origins = split_origins(fitted);
  MixtureCandidates mixtures = fit_mixtures(fitted, structure, learned, context);
  learned.candidates = mixtures.candidates;
  learned.innovations = mixtures.innovations;
  return mixtures;
}

/// The mixtures beside candidates whose spectrum changes, if those earn their place. Otherwise it
/// only adds a note to `learned`.
std::optional<TrainingResult> with_changing_spectra(TrainingResult& learned,
                                                    const SeriesSpec& structure,
                                                    const Context& context) {
  if (!learned.data.plan.tries_evolutionary) return std::nullopt;
  const std::optional<SignalRace> race =
      start_race(structure, learned.data, learned.notes, context);
  if (!race) return std::nullopt;
  TrainingResult raced{.data = race->data, .folds = {race->fold}, .notes = learned.notes};
  add_mixtures(raced, structure, context);
  return join_if_ahead(*race, raced.candidates) ? std::optional(raced) : std::nullopt;
}

}  // namespace

TrainingResult learn_series(const TrainingData& given, const Context& context) {
  const Plan& plan = given.plan;
  TrainingResult learned;
  SeriesSpec structure;
  std::tie(structure, learned.data) = find_structure(
      plan.bins > 0 || given.cells ? in_bins(given, learned.notes, context.monitor) : given,
      context);
  if (std::optional<TrainingResult> raced = with_changing_spectra(learned, structure, context)) {
    learned = std::move(*raced);
  } else {
    const MixtureCandidates mixtures = add_mixtures(learned, structure, context);
    if (plan.is_automatic && context.options.race_network && !learned.folds.empty())
      learned.candidates.push_back(raced_network(mixtures, learned.data, learned.folds, context));
  }
  combine_candidates(learned);
  return learned;
}

}  // namespace loeve
