#include "training/learners.hpp"

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "kernels/scaled_kernel.hpp"
#include "search/series/series_search.hpp"
#include "training/grid_choice.hpp"
#include "training/mixture_candidates.hpp"
#include "training/network_candidate.hpp"

namespace loeve {
namespace {

/// The most rows on which a mixture's parameters are fitted. It is conditioned on all of them.
constexpr int64_t kSearchRows = 20'000;
constexpr int64_t kAutoSeeds = 4;

Trainer trainer_of(const SpectrumModel& model, const TrainingData& data, const Context& context) {
  return [&](const SpectrumRun& run) { return fit_spectrum(model, data, run, context); };
}

/// Curves need their mean's prior, and a plain Matérn is the quick way to find it.
void add_mean_curve(SpectrumModel& model, const TrainingData& data, const Context& context) {
  if (!data.has_curves) return;
  const GroupedRows design(subsampled(data.rows, true, kSearchRows));
  SeriesSearch search(data, design, context);
  const SeriesSpec plain = search.plain();
  model.visible_mean = plain.mean;
  model.mean = search.whole_mean(plain);
}

Candidate network_among(const MixtureCandidates& mixtures, const TrainingData& data,
                        const std::vector<Fold>& folds, const Context& context) {
  const GridChoice choice = choose_grid(data, context.options.grid);
  const bool too_narrow = !choice.caveat.empty() && !data.has_curves;
  if (too_narrow || data.rows.size() > kSearchRows) {
    return {.name = "network",
            .dropped = too_narrow ? "the data need more features than grid.max_features"
                                  : "there are too many rows"};
  }
  SpectrumModel model = network_model(choice.grid, context.options.network);
  model.mean = model.visible_mean = {.constant_sd = 1};
  if (data.has_curves) {
    model.mean = mixtures.whole_mean;
    model.visible_mean = mixtures.stationary.mean;
    model.base = mixtures.candidates[0].members[0];
  }
  return fit_networks(model.base ? "network on the stationary kernel" : "network",
                      trainer_of(model, data, context),
                      std::max(kAutoSeeds, context.options.network.ensemble), data, folds,
                      mixtures.candidates, context);
}

TrainingResult learn_by_validation(TrainingData data, bool every_kind, const Context& context) {
  TrainingResult learned;
  if (const Rows bins = data.has_curves ? data.rows : binned(data.rows);
      bins.size() < data.rows.size() || data.cells) {
    data.rows = bins;
    data.sampling = sampling_of(bins.x());
    const double width = data.sampling.spacing * data.scaling.x.unit;
    learned.notes["bins"] = {{"count", bins.size()}, {"width", width}};
    context.monitor.warn(fmt::format(
        "the rows were averaged in {} bins of width {:.3g}; variation within a bin counts as noise",
        bins.size(), width));
  }
  learned.rows = data.rows;
  const Rows searched = subsampled(data.rows, data.has_curves, kSearchRows);
  if (searched.size() < data.rows.size()) learned.notes["rows_searched"] = searched.size();
  learned.folds = make_folds(searched, data.has_curves);
  const MixtureCandidates mixtures =
      fit_mixtures(data, searched, learned.folds, every_kind, context);
  learned.candidates = mixtures.candidates;
  if (every_kind && !learned.folds.empty())
    learned.candidates.push_back(network_among(mixtures, data, learned.folds, context));
  settle(learned);
  return learned;
}

}  // namespace

void settle(TrainingResult& learned) {
  if (learned.folds.empty()) {
    learned.candidates[0].weight = 1;
  } else {
    fit_stacking_weights(learned.candidates, learned.folds);
  }
  // Bins tell the noise from their scatter, far better than the folds can.
  const double factor = learned.folds.empty() || learned.notes.contains("bins")
                            ? 1
                            : widening(learned.candidates, learned.folds);
  learned.notes["widening"] = factor;
  for_each_in_parallel(learned.candidates.size(), [&](size_t i) {
    for (FittedProcess& member : learned.candidates[i].members) {
      member.kernel = scaled(*member.kernel, factor);
      member.noise.log_sd = member.noise.log_sd + std::log(factor);
      // On a large field, a likelihood that would only be reported is not worth its time.
      const bool is_wanted = learned.candidates[i].weight > 0 || learned.rows.inputs() == 1 ||
                             learned.rows.size() <= kSearchRows;
      if (is_wanted) member.condition(learned.rows);
    }
  });
}

TrainingResult learn_auto(const TrainingData& data, const Context& context) {
  return learn_by_validation(data, true, context);
}

TrainingResult learn_mixture(const TrainingData& data, const Context& context) {
  return learn_by_validation(data, false, context);
}

TrainingResult learn_networks(const Trainer& trainer, const TrainingData& data,
                              const Context& context) {
  std::vector<Fold> folds;
  if (context.options.training.early_stopping) {
    folds = make_folds(data.rows, data.has_curves);
    if (folds.empty())
      fail("{} rows are too few to hold any out; set training.early_stopping to false",
           data.rows.size());
  }
  TrainingResult learned = only(
      fit_networks("network", trainer, context.options.network.ensemble, data, folds, {}, context),
      data);
  learned.folds = folds;
  return learned;
}

TrainingResult learn_network(const TrainingData& data, const Context& context) {
  const GridChoice choice = choose_grid(data, context.options.grid);
  if (!choice.caveat.empty()) context.monitor.warn(choice.caveat);
  SpectrumModel model = network_model(choice.grid, context.options.network);
  add_mean_curve(model, data, context);
  TrainingResult learned = learn_networks(trainer_of(model, data, context), data, context);
  learned.notes["grid"] = describe(choice.grid);
  return learned;
}

TrainingResult learn_spectrum(const std::shared_ptr<Spectrum>& spectrum, const TrainingData& data,
                              const Context& context) {
  const FrequencyGrid& grid = spectrum->grid();
  const GridChoice choice = choose_grid(data, {.cutoff = grid.cutoff, .features = grid.size()});
  if (!choice.caveat.empty()) context.monitor.warn(choice.caveat);
  SpectrumModel model{[&](uint64_t /*seed*/) { return spectrum; }};
  add_mean_curve(model, data, context);
  const SpectrumResult result =
      fit_spectrum(model, data, {"spectrum", 0, context.options.training.iterations}, context);
  TrainingResult learned = only({"spectrum", {result.member}, {}, {result.history}}, data);
  learned.notes["grid"] = describe(grid);
  return learned;
}

}  // namespace loeve
