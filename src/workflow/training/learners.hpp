#pragma once

#include <memory>

#include "fit/fit_state.hpp"
#include "loeve/known.hpp"
#include "models/network/spectrum_fit.hpp"

/// One function for each `--model`.
namespace loeve {

/// What a learner found. Members of candidates with weight are conditioned on the data's rows.
struct TrainingResult {
  std::vector<Candidate> candidates;
  TrainingData data;  ///< As the observation model has them.
  std::vector<Fold> folds;
  Json notes = Json::object();  ///< For metrics.json.
  std::vector<Fold> origins;
  Widening widening;
  Tails tails;
  /// If defined, the errors that the tails are chosen on, in place of those on the folds.
  Tensor innovations;
  std::vector<TrainingSummary::FieldPart> stationary_parts;
};

/// These two serve `auto` and `mixture`. They choose the observation model.
TrainingResult learn_series(const TrainingData& data, const Context& context);
TrainingResult learn_field(const TrainingData& data, const Context& context);
TrainingResult learn_lattice(const TrainingData& data, const Context& context);
TrainingResult learn_network(const TrainingData& data, const Context& context);
TrainingResult learn_evolutionary(const TrainingData& data, const Context& context);
TrainingResult learn_known(const TrainingData& data, const Context& context);
TrainingResult learn_baseline(const TrainingData& data, const Context& context);

TrainingResult learn_field_network(const TrainingData& data, const Context& context);

/// For a spectrum of the caller's.
TrainingResult learn_spectrum(const std::shared_ptr<Spectrum>& spectrum, const TrainingData& data,
                              const Context& context);

/// For a kernel that is given for each input: only the noise is fitted.
TrainingResult learn_noise(const std::vector<KnownKernel>& axes, const TrainingData& data,
                           const Context& context);

/// Networks by `trainer`, with the ensemble and the early stopping that the options ask for.
TrainingResult learn_networks(const Trainer& trainer, const TrainingData& data,
                              const Context& context);

/// The data under the observation model that the preliminary model for their kind chooses, if the
/// plan says to.
TrainingData observed(const TrainingData& data, const Context& context);

/// The outcome of a learner that tries one thing.
inline TrainingResult only(Candidate candidate, const TrainingData& data) {
  candidate.weight = candidate.forecast_weight = 1;
  return {{std::move(candidate)}, data};
}

}  // namespace loeve
