#include "models/series/learn_series.hpp"

#include "fit/training/combine.hpp"
#include "models/series/changing_spectra.hpp"
#include "models/series/curvature.hpp"
#include "models/series/mixture_candidates.hpp"
#include "models/series/search/series_search.hpp"
#include "models/series/search/structure_search.hpp"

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

/// Fits the mixtures to `learned.data`, and tests them on its folds, or else on the usual ones.
MixtureCandidates add_mixtures(TrainingResult& learned, const SeriesSpec& structure,
                               const Context& context) {
  const TrainingData& data = learned.data;
  const Plan& plan = data.plan;
  const Rows fitted = subsampled(data.rows, plan.fitted_rows);
  if (fitted.size() < data.rows.size()) learned.notes["rows_searched"] = fitted.size();
  if (plan.fills_gaps && learned.folds.empty()) learned.folds = make_folds(fitted, plan.folds);
  if (plan.tests_forecasts) learned.origins = split_origins(fitted);
  MixtureCandidates mixtures = fit_mixtures(fitted, structure, learned, context);
  learned.candidates = mixtures.candidates;
  learned.innovations = mixtures.innovations;
  return mixtures;
}

}  // namespace

TrainingResult learn_series(const TrainingData& given, const Context& context) {
  const Plan& plan = given.plan;
  TrainingResult learned;
  const auto [structure, data] = find_structure(
      plan.bins > 0 || given.cells ? in_bins(given, learned.notes, context.monitor) : given,
      context);
  learned.data = data;
  std::optional<SignalComparison> signal;
  // A filter cannot tell a working day from a day off, which is most of what changes in such rows.
  if (tries_changing_spectra(data, context.options) && !structure.has_day_types())
    signal.emplace(structure, data, context);
  learned.notes["plan"]["tries_evolutionary"] = signal.has_value();
  if (signal) signal->prepare(learned);
  const MixtureCandidates mixtures = add_mixtures(learned, structure, context);
  if (signal) signal->join(learned);
  if (plan.is_automatic && given.has_curves)
    add_shared_spectrum(learned, mixtures.whole_mean, context);
  if (context.options.race_network && !learned.folds.empty())
    learned.candidates.push_back(compared_network(mixtures, learned.data, learned.folds, context));
  combine_candidates(learned);
  if (signal) signal->add_bridges(learned);
  if (plan.fills_gaps && given.is_series()) {
    add_curvature(learned, mixtures.specs);
    learned.log_bayes_factor =
        log_bayes_factor(learned.candidates, signal ? &signal->spectrum() : nullptr);
  }
  return learned;
}

MeanPrior with_mean_curve(const TrainingData& data, const Context& context) {
  const GroupedRows design(subsampled(data.rows, sizes::kFittedRows));
  SeriesSearch search(data, design, context);
  const SeriesSpec plain = search.plain({});
  MeanPrior mean{search.whole_mean(plain), data.mean.structure, plain.mean.curve};
  mean.basis.terms = data.mean.basis.terms;
  return mean;
}

}  // namespace loeve
