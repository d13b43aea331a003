#pragma once

#include "models/evolutionary/banded/lattice_filter.hpp"

namespace loeve::banded {

/// How closely a local estimate follows the record. Widths are in cells, and an infinite one holds
/// its quantity constant.
struct Locality {
  int64_t order;
  double envelope_width;  ///< Of the record's own sd.
  double spectrum_width;  ///< The narrowest that a partial correlation may use.
  double gain_width;      ///< Of the innovations' sd.
};

/// The classical estimate of a changing spectrum: Burg's method in sliding windows, one stage after
/// another. Each stage starts from the whole record, and follows narrower windows as far as they
/// differ by more than chance. A last lattice filter without stages holds the innovations' sd.
///
/// The values start at cell 0 and have no gaps. `trust` is the weight of each, from 0 to 1.
Cascade local_burg(const Knots& knots, std::span<const double> values,
                   std::span<const double> trust, const Locality& locality);

}  // namespace loeve::banded
