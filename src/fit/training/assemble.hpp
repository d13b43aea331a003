#pragma once

#include "fit/training/result.hpp"

namespace loeve {

/// The model of what a learner found in `data`. `held_out` are the test rows, which it only keeps
/// to draw.
std::shared_ptr<Ensemble> assembled(const TrainingResult& learned, const Dataset& data,
                                    const Cadence& cadence, const Dataset& held_out,
                                    const Options& options);

}  // namespace loeve
