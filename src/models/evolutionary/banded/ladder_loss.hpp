#pragma once

#include "models/evolutionary/banded/ladder.hpp"

namespace loeve::banded {

/// The ladder that has the given local autocovariances, (order + 1, knots), by Schur's algorithm.
Ladder ladder_of(const Knots& knots, std::span<const double> autocovariances);

/// ½‖C·values‖² − log det C for that ladder, and its gradient in the autocovariances. The values
/// start at cell 0.
double ladder_loss(const Knots& knots, std::span<const double> autocovariances,
                   std::span<const double> values, std::span<double> gradient);

}  // namespace loeve::banded
