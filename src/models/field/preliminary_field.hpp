#pragma once

#include "gp/stage_cache.hpp"
#include "gp/training_data.hpp"

namespace loeve {

/// The data under the observation model that suits one Matérn over all of a field's inputs.
TrainingData observed_field(const TrainingData& data, const Context& context);

}  // namespace loeve
