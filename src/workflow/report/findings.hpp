#pragma once

#include "fit/fit_state.hpp"

namespace loeve {

// A fit in plain sentences.

std::string what_was_found(const FitState& state);
std::string how_well_it_predicts(const FitState& state);
std::string what_to_distrust(const FitState& state);
std::string noise_and_transform(const FitState& state);

/// Such as "1 week" for dates, and else the number.
std::string period_in_words(const TrainingSummary::Period& period);
std::string length_in_words(double length, const FitState& state);
/// Whether a pair's delay is worth telling.
bool leads(const TrainingSummary::Pair& pair, const FitState& state);
std::string percent(double share);

}  // namespace loeve
