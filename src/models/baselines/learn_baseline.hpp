#pragma once

#include "fit/training/result.hpp"
#include "gp/stage_cache.hpp"

namespace loeve {

/// The rival of the paper's that `options.model` names.
TrainingResult learn_baseline(const TrainingData& data, const Context& context);

}  // namespace loeve
