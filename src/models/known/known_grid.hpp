#pragma once

#include "loeve/known.hpp"

namespace loeve {

/// A grid for a known density, with its errors as shares of the kernel's largest variance.
struct KnownGrid {
  FrequencyGrid grid;
  double truncation = 0;
  double aliasing = 0;
  /// Whether the kernel has decayed to nothing by the grid's reach.
  bool vanishes = false;
  /// The points that do not break the aliasing condition.
  std::array<double, 2> domain{};
};

/// The grid of the options or of a table, or else the smallest that meets the tolerance.
KnownGrid choose_known_grid(const Density& density, const ApproximationOptions& options);

}  // namespace loeve
