#pragma once

#include "search/series/series_spec.hpp"
#include "validation/validation.hpp"

namespace loeve {

struct MixtureCandidates {
  std::vector<Candidate> candidates;  ///< Their members are not yet conditioned.
  SeriesSpec stationary;              ///< With the visible part of the mean.
  MeanPrior whole_mean;
};

/// Searches `rows` for a stationary spectrum, and fits it with and without envelopes. With
/// `every_kind`, it adds the plain Matérn, warps and, for curves, shapes. Each is fitted again to
/// every fold, to predict what that fold holds out.
MixtureCandidates fit_mixtures(const TrainingData& data, const Rows& rows,
                               const std::vector<Fold>& folds, bool every_kind,
                               const Context& context);

}  // namespace loeve
