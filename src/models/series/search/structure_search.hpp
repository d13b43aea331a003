#pragma once

#include "gp/stage_cache.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

struct FoundStructure {
  /// For one series the structural model, and for curves a Matérn about their mean.
  SeriesSpec spec;
  TrainingData data;  ///< As the observation model has them.
};

/// Finds the cycles, the events and the effects of the covariates, with the observation model that
/// suits them. The periods and the holidays that were given are among them.
FoundStructure find_structure(const TrainingData& data, const Context& context);

/// The objective of the structural model with its cycles alone, under Gaussian noise.
double loss_with_cycles(TrainingData data, const Context& context);

}  // namespace loeve
