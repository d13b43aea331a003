#pragma once

#include <cmath>

#include "models/evolutionary/banded/lattice_filter.hpp"
#include "models/evolutionary/base/curve_shapes.hpp"

namespace loeve::banded {

/// The sums about each knot of `term(i)`, which belongs to the i-th of the cells.
template <typename Term>
Values knot_sums(const Knots& knots, Stretch cells, const Term& term) {
  Values terms(cells.count);
  for (int64_t i = 0; i < cells.count; ++i) terms[i] = term(i);
  Values sums(knots.count());
  knots.gather(terms.data(), cells, sums.data());
  return sums;
}

/// Sums over sums, each under a two-sided exponential window. It is only a start for the evidence,
/// so the window is as narrow as still gives a steady ratio.
inline Values local_ratio(const Knots& knots, const Values& above, const Values& below) {
  constexpr double kWidthInCells = 16;
  const double kept = std::exp(-static_cast<double>(knots.hop()) / kWidthInCells);
  const auto smoothed = [&](const Values& sums) {
    Values result(sums.size(), 1e-300);
    double carried = 0;
    for (size_t q = 0; q < sums.size(); ++q) result[q] += carried = kept * carried + sums[q];
    carried = 0;
    for (size_t q = sums.size(); q-- > 0;) {
      result[q] += kept * carried;
      carried = kept * carried + sums[q];
    }
    return result;
  };
  Values ratio = smoothed(above);
  for (size_t q = 0; const double divisor : smoothed(below)) ratio[q++] /= divisor;
  return ratio;
}

}  // namespace loeve::banded
