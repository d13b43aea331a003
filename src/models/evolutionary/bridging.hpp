#pragma once

#include "fit/bridges.hpp"
#include "models/evolutionary/banded/long_filters.hpp"
#include "models/evolutionary/cell_grid.hpp"

namespace loeve {

/// The filled gaps of a grid.
Bridges bridges_of(std::span<const banded::FilledGap> filled, const CellGrid& grid);

/// For each point its place among the bridges' points, or −1 if it is none of them.
Tensor places_on(const Bridges& bridges, const Tensor& x, const CellGrid& grid);

/// The weight of the bridges, from 0 to 1, that predicts held-out rows best beside `own`.
double weight_beside(const Moments& bridged, const Moments& own, const Tensor& truth);

}  // namespace loeve
