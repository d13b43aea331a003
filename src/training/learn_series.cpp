#include "search/series/series_pilot.hpp"
#include "training/combine.hpp"
#include "training/evolutionary/learn_evolutionary.hpp"
#include "training/mixture_candidates.hpp"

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
  pilot.grow(data.rows, /*is_cleaned=*/true);
  return {pilot.spec(), data};
}

}  // namespace

TrainingResult learn_series(const TrainingData& given, const Context& context) {
  const Plan& plan = given.plan;
  TrainingResult learned;
  SeriesSpec structure;
  std::tie(structure, learned.data) = find_structure(
      plan.bins > 0 || given.cells ? in_bins(given, learned.notes, context.monitor) : given,
      context);
  std::vector<Candidate> changing;
  if (plan.tries_evolutionary) changing = raced_evolutionary(structure, learned, context);
  const TrainingData& data = learned.data;
  const Rows fitted = subsampled(data.rows, data.has_curves, plan.fitted_rows);
  if (fitted.size() < data.rows.size()) learned.notes["rows_searched"] = fitted.size();
  if (plan.fills_gaps && changing.empty())
    learned.folds = make_folds(fitted, data.has_curves, plan.folds);
  if (plan.tests_forecasts) learned.origins = split_origins(fitted);

  const MixtureCandidates mixtures = fit_mixtures(fitted, structure, learned, context);
  learned.candidates = mixtures.candidates;
  learned.innovations = mixtures.innovations;
  if (!changing.empty()) join_rivals(std::move(changing), learned);
  if (plan.is_automatic && context.options.race_network && !learned.folds.empty())
    learned.candidates.push_back(raced_network(mixtures, data, learned.folds, context));
  combine_candidates(learned);
  return learned;
}

}  // namespace loeve
