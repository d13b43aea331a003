#pragma once

#include "fit/fit_state.hpp"
#include "training/learners.hpp"

namespace loeve {

/// The account of a training: what was tried, what won, and rows to draw.
TrainingRecord record_of(const FitState& state, const TrainingResult& learned,
                         const Dataset& held_out);

}  // namespace loeve
