#pragma once

#include "fit/ensemble.hpp"
#include "gp/training_data.hpp"
#include "gp/validation/stacking.hpp"

namespace loeve {

/// A model of the spectrum of the rows with their noise.
struct ObservedSpectrum {
  FittedProcess process;
  double log_evidence = 0;
  double log_bayes_factor = 0;  ///< For a spectrum that changes, over its own stationary form.
};

/// What a learner found. Members of candidates with weight are conditioned on the data's rows.
struct TrainingResult {
  std::vector<Candidate> candidates;
  TrainingData data;  ///< As the observation model has them.
  std::vector<Fold> folds;
  Json notes = Json::object();  ///< For metrics.json.
  std::vector<Fold> origins;
  Widening widening;
  /// If defined, the errors that give the tails, in place of the folds', and the least widening.
  Tensor innovations;
  std::vector<TrainingSummary::FieldPart> stationary_parts;
  std::optional<FittedProcess> spectrum;   ///< As in `Ensemble`.
  std::optional<double> log_bayes_factor;  ///< For a spectrum that changes.
  std::optional<Bridges> bridges;
};

/// The outcome of a learner that tries one thing.
inline TrainingResult only(Candidate candidate, const TrainingData& data) {
  candidate.weight = candidate.forecast_weight = 1;
  return {{std::move(candidate)}, data};
}

}  // namespace loeve
