#pragma once

#include "models/evolutionary/base/lattice_posterior.hpp"

namespace loeve::banded {

/// Records that share a spectrum. They start at cell 0 and have no gaps.
struct Records {
  Values values;  ///< (cells, count)
  Values trust;   ///< The weight of each, from 0 to 1.
  int64_t count = 1;
};

/// Learns a lattice filter that is only as complicated as the evidence asks, in time linear in the
/// values. Stages are added one after another, and are then fitted again in turn, each given the
/// others. docs/method.md has the mathematics.
LatticeData fit_lattice(const Knots& knots, const Records& records, int64_t most_order);

/// The same without the second fit, whose time grows with the square of the order.
LatticeData fit_quick_lattice(const Knots& knots, const Records& records, int64_t most_order);

/// That with every cell counted twice. It keeps weak stages that
/// the evidence would drop. They hardly move the likelihood, but they matter to sharp peaks and
/// loud stretches, which rule the error in gaps.
LatticeData fit_bold_lattice(const Knots& knots, const Records& records, int64_t most_order);

}  // namespace loeve::banded
