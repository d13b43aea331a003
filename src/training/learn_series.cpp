#include "search/series/series_pilot.hpp"
#include "training/combine.hpp"
#include "training/mixture_candidates.hpp"

namespace loeve {
namespace {

/// Choosing the noise takes some dozens of passes over the rows, so by default it stops here.
constexpr int64_t kMostObservedRows = 200'000;

/// Puts the means of bins in place of a long series, if they hide no signal. Says whether it did.
bool take_bins(TrainingData& data, TrainingResult& learned, const Context& context) {
  const Rows bins = binned(data.rows);
  if (bins.size() == data.rows.size() && !data.cells) return false;
  data.rows = bins;
  data.recorded = {};
  data.sampling = sampling_of(bins.x());
  const double width = data.sampling.spacing * data.scaling.x.unit;
  learned.notes["bins"] = {{"count", bins.size()}, {"width", width}};
  context.monitor.warn(fmt::format(
      "the rows were averaged in {} bins of width {:.3g}; variation within a bin counts as noise",
      bins.size(), width));
  return true;
}

/// The pilot's spec, once it has chosen the observation model and found the cycles and the jumps.
SeriesSpec find_structure(TrainingData& data, TrainingResult& learned, const Context& context) {
  const Options& options = context.options;
  const bool is_asked = data.recorded.limits().defined() || asks_for_observation_model({}, options);
  const bool is_automatic = options.model == "auto";
  // Bins would hide the very rows that call for another noise.
  const bool has_cue = is_automatic && options.noise == "auto" &&
                       data.recorded.size() > kSearchRows && looks_non_gaussian(data.recorded.y());
  const bool is_plain = !is_asked && data.rows.size() > kMostObservedRows;
  if (has_cue && is_plain)
    context.monitor.warn(
        "y has many zeros or wild values, but so many rows get Gaussian noise by default; consider "
        "`noise=robust`");
  const bool is_binned =
      !data.has_curves && !is_asked && (is_plain || !has_cue) && take_bins(data, learned, context);

  std::unique_ptr<Pilot> pilot = std::make_unique<SeriesPilot>(data, context);
  if (is_binned || is_plain) {
    pilot->fit(data.rows, "seeking cycles, at first");
    pilot->grow(data.rows, /*is_cleaned=*/true);
  } else {
    pilot = choose_observation_model(data, std::move(pilot), is_automatic, context);
  }
  return dynamic_cast<const SeriesPilot&>(*pilot).spec();
}

}  // namespace

TrainingResult learn_series(TrainingData& data, const Context& context) {
  TrainingResult learned;
  const SeriesSpec structure = find_structure(data, learned, context);
  learned.rows = data.rows;
  const Rows searched = subsampled(data.rows, data.has_curves, kSearchRows);
  if (searched.size() < data.rows.size()) learned.notes["rows_searched"] = searched.size();
  learned.folds = make_folds(searched, data.has_curves);
  const bool is_automatic = context.options.model == "auto";
  if (is_automatic && !data.has_curves && !learned.folds.empty())
    learned.origins = split_origins(searched);
  const MixtureCandidates mixtures = fit_mixtures(data, searched, structure, learned, context);
  learned.candidates = mixtures.candidates;
  if (is_automatic && context.options.race_network && !learned.folds.empty())
    learned.candidates.push_back(raced_network(mixtures, data, learned.folds, context));
  combine_candidates(learned, data);
  return learned;
}

}  // namespace loeve
