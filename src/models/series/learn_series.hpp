#pragma once

#include "fit/training/result.hpp"
#include "gp/stage_cache.hpp"

namespace loeve {

/// `auto` and `mixture`, for a series or curves. It chooses the observation model as it searches.
TrainingResult learn_series(const TrainingData& data, const Context& context);

/// The given effects and a mean curve, for a model that does not search for its mean. A plain
/// Matérn is the quick way to find that curve's prior.
MeanPrior with_mean_curve(const TrainingData& data, const Context& context);

}  // namespace loeve
