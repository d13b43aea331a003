#pragma once

#include "models/evolutionary/banded/lattice_filter.hpp"

namespace loeve::banded {

/// The lattice filter that has the given local autocovariances, (order + 1, knots), by Schur's
/// algorithm.
LatticeFilter filter_of(const Knots& knots, std::span<const double> autocovariances);

/// ½‖C·values‖² − log det C for that lattice filter, and its gradient in the autocovariances. The
/// values start at cell 0.
double filter_loss(const Knots& knots, std::span<const double> autocovariances,
                   std::span<const double> values, std::span<double> gradient);

}  // namespace loeve::banded
