#pragma once

#include "models/evolutionary/base/lattice_posterior.hpp"

namespace loeve::banded {

/// Learns a lattice filter that is only as complicated as the evidence asks, in time linear in the
/// values. Stages are added one after another, and are then fitted again in turn, each given the
/// others. docs/method.md has the mathematics.
///
/// The values start at cell 0 and have no gaps. `trust` is the weight of each, from 0 to 1.
LatticeData fit_lattice(const Knots& knots, std::span<const double> values,
                        std::span<const double> trust, int64_t most_order);

/// The same with every cell counted twice, and without the second fit. It keeps weak stages that
/// the evidence would drop. They hardly move the likelihood, but they matter to sharp peaks and
/// loud stretches, which rule the error in gaps.
LatticeData fit_bold_lattice(const Knots& knots, std::span<const double> values,
                             std::span<const double> trust, int64_t most_order);

}  // namespace loeve::banded
