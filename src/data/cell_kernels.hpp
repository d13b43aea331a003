#pragma once

#include <cstdint>
#include <span>
#include <utility>

#include "data/cells.hpp"

namespace loeve {

/// The least and the greatest of values that are all finite.
std::pair<double, double> range_of(std::span<const double> values);

struct CellFrame {
  double x_origin;
  double y_origin;
  double per_width;
  int64_t first;
};

/// Adds each row's moments to its cell. Every row must lie within `cells`.
void add_to_cells(std::span<const double> x, std::span<const double> y, const CellFrame& frame,
                  Cells::Cell* cells);

}  // namespace loeve
