#pragma once

#include "fit/training/result.hpp"
#include "gp/stage_cache.hpp"

namespace loeve {

/// Networks that learn a spectrum that changes along x, about a line and the given effects.
TrainingResult learn_evolutionary(const TrainingData& data, const Context& context);

/// How far past the rows a changing spectrum holds, where no other model takes over there.
double padded_cells(const TrainingData& data, const Options& options);

}  // namespace loeve
