#pragma once

#include "fit/training/result.hpp"
#include "gp/stage_cache.hpp"

namespace loeve {

/// Networks that learn a spectrum that changes along x, about a line and the given effects.
TrainingResult learn_evolutionary(const TrainingData& data, const Context& context);

}  // namespace loeve
