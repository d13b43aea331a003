#pragma once

#include "fit/ensemble.hpp"
#include "gp/training_data.hpp"
#include "gp/validation/stacking.hpp"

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

/// The outcome of a learner that tries one thing.
inline TrainingResult only(Candidate candidate, const TrainingData& data) {
  candidate.weight = candidate.forecast_weight = 1;
  return {{std::move(candidate)}, data};
}

}  // namespace loeve
