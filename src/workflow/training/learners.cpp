#include "workflow/training/learners.hpp"

#include "core/fail.hpp"
#include "models/field/preliminary_field.hpp"
#include "models/network/grid_choice.hpp"
#include "models/network/network_candidate.hpp"
#include "models/series/mixture_candidates.hpp"
#include "models/series/search/preliminary_series.hpp"
#include "models/series/search/series_search.hpp"
#include "workflow/training/planning.hpp"

namespace loeve {
namespace {

constexpr int64_t kAutoSeeds = 4;

Trainer trainer_of(const SpectrumModel& model, const TrainingData& data, const Context& context) {
  return [&](const SpectrumRun& run) { return fit_spectrum(model, data, run, context); };
}

/// Curves need their mean's prior, and a plain Matérn is the quick way to find it.
void add_mean_curve(SpectrumModel& model, const TrainingData& data, const Context& context) {
  if (!data.has_curves) return;
  const GroupedRows design(subsampled(data.rows, true, sizes::kFittedRows));
  SeriesSearch search(data, design, context);
  const SeriesSpec plain = search.plain({});
  model.visible_mean = plain.mean;
  model.mean = search.whole_mean(plain);
}

}  // namespace

Candidate compared_network(const MixtureCandidates& mixtures, const TrainingData& data,
                           const std::vector<Fold>& folds, const Context& context) {
  const GridChoice choice = choose_grid(data, context.options.grid);
  const bool too_narrow = !choice.caveat.empty() && !data.has_curves;
  if (!data.schema.covariates.empty())
    return {.name = "network", .dropped = "it takes no covariates"};
  if (too_narrow || data.rows.size() > data.plan.fitted_rows) {
    return {.name = "network",
            .dropped = too_narrow ? "the data need more features than grid.max_features"
                                  : "there are too many rows"};
  }
  SpectrumModel model = network_model(choice.grid, context.options.network);
  model.mean = model.visible_mean = {.constant_sd = 1};
  if (data.has_curves) {
    model.mean = mixtures.whole_mean;
    model.visible_mean = mixtures.stationary.mean;
    model.base = mixtures.stationary.member(data.sampling.spacing);
  }
  return fit_networks(model.base ? "network on the stationary kernel" : "network",
                      trainer_of(model, data, context),
                      std::max(kAutoSeeds, context.options.network.ensemble), data, folds,
                      mixtures.candidates, context);
}

TrainingData observed(const TrainingData& data, const Context& context) {
  if (!data.plan.observes) return data;
  return (data.rows.inputs() > 1
              ? choose_observation_model(data, PreliminaryField(data, context), context)
              : choose_observation_model(data, PreliminarySeries(data, context), context))
      .data;
}

TrainingResult learn_networks(const Trainer& trainer, const TrainingData& data,
                              const Context& context) {
  std::vector<Fold> folds;
  if (context.options.training.early_stopping) {
    folds = make_folds(data.rows, data.has_curves, data.plan.folds);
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
