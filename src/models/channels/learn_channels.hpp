#pragma once

#include "fit/fit_state.hpp"
#include "workflow/training/pipeline.hpp"

namespace loeve {

/// Trains each channel alone, and then learns how they move together.
Fit learn_channels(const Dataset& data, const Dataset& held_out, const Context& context,
                   const TrainingRequest& request);

/// Relates the state's channels anew, and describes them in its summary.
void couple_channels(FitState& state, Monitor& monitor);
/// Conditions the state's coupling on the rows that its channels have now.
void recondition_channels(FitState& state, Monitor& monitor);

}  // namespace loeve
