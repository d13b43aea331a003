#include "gp/mean/given_effects.hpp"
#include "models/network/grid_choice.hpp"
#include "models/network/learn_network.hpp"
#include "models/series/mixture_candidates.hpp"

namespace loeve {
namespace {

/// One network is too sure of itself, so the default averages at least this many.
constexpr int64_t kAutoSeeds = 4;

}  // namespace

Candidate compared_network(const MixtureCandidates& mixtures, const TrainingData& data,
                           const std::vector<Fold>& folds, const Context& context) {
  const GridChoice choice = choose_grid(data, context.options.grid);
  const bool too_narrow = !choice.caveat.empty() && !data.has_curves;
  if (too_narrow || data.rows.size() > data.plan.fitted_rows) {
    return {.name = "network",
            .dropped = too_narrow ? "the data need more features than grid.max_features"
                                  : "there are too many rows"};
  }
  SpectrumModel model = network_model(choice.grid, context.options.network, {{.constant_sd = 1}});
  if (data.has_curves) {
    model.mean = {.basis = mixtures.whole_mean, .visible_curve = mixtures.stationary.mean.curve};
    model.base = mixtures.stationary.member(data.sampling.spacing);
  }
  // The mixtures number the cycles, so the network learns its own.
  std::ranges::copy_if(
      given_effects(data).basis.terms, std::back_inserter(model.mean.basis.terms),
      [](const MeanTerm& term) { return term.effect->role().kind != Role::kCycle; });
  return fit_networks(model.base ? "network on the stationary kernel" : "network",
                      trainer_of(model, data, context),
                      std::max(kAutoSeeds, context.options.network.ensemble), data, folds,
                      mixtures.candidates, context);
}

}  // namespace loeve
