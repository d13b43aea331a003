#pragma once

#include "fit/training/result.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

struct MixtureCandidates {
  std::vector<Candidate> candidates;  ///< Their members are not yet conditioned.
  std::vector<SeriesSpec> specs;      ///< Of each.
  SeriesSpec stationary;              ///< With the visible part of the mean.
  MeanBasis whole_mean;
  Tensor innovations;  ///< Of the structural model, where there is one.
};

/// Searches `rows` for a stationary spectrum beside the cycles and effects of `structure`, and fits
/// it with and without envelopes. The default model adds the structural one, warps and, for curves,
/// shapes. Each is fitted
/// again to every fold and origin of `learned`, to predict what they hold out.
MixtureCandidates fit_mixtures(const Rows& rows, const SeriesSpec& structure,
                               const TrainingResult& learned, const Context& context);

/// The wanted rows of a series' fold, under a spec as it stands.
Moments predicted_on(const Fold& fold, const SeriesSpec& spec);

/// The paper's network as one more candidate. It is dropped once it falls far behind the mixtures.
Candidate compared_network(const MixtureCandidates& mixtures, const TrainingData& data,
                           const std::vector<Fold>& folds, const Context& context);

}  // namespace loeve
