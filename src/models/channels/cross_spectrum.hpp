#pragma once

#include "models/channels/multi_output.hpp"

namespace loeve {

/// The most coherent first.
std::vector<TrainingSummary::Pair> related_pairs(const MultiOutput& model);

}  // namespace loeve
