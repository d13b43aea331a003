#pragma once

#include "fit/training/result.hpp"
#include "gp/stage_cache.hpp"

namespace loeve {

/// `auto` and `mixture`, for several inputs.
TrainingResult learn_field(const TrainingData& data, const Context& context);

}  // namespace loeve
