#pragma once

#include "fit/fit_state.hpp"

namespace loeve {

/// The most coherent first.
std::vector<TrainingSummary::Pair> related_pairs(const FitState& state);

}  // namespace loeve
