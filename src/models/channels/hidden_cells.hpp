#pragma once

#include "models/channels/coupling.hpp"

namespace loeve {

/// Marks rows to validate on: gaps of every length in each channel, and a few in all at once.
Tensor hidden_cells(const ChannelRows& rows, uint64_t seed);

}  // namespace loeve
