#pragma once

#include <memory>
#include <optional>

#include "inference/rows.hpp"
#include "loeve/core/monitor.hpp"
#include "loeve/training/options.hpp"
#include "numerics/periodogram.hpp"

namespace loeve {

/// A data set in the model's units.
struct TrainingData {
  Scaling scaling;
  double y_sd = 1;  ///< In the user's units.
  /// For a long plain series under a model on the sums, or a streamed one, a row for each cell.
  Rows rows;
  std::shared_ptr<const Cells> cells;  ///< Null where `rows` are the observations themselves.
  Sampling sampling;
  bool has_curves = false;  ///< Whether there are two or more.
  double x_min = 0;
  double x_max = 0;

  double extent() const { return std::max(std::abs(x_min), std::abs(x_max)); }
  /// How far from the centre a model should hold.
  double reach(const GridOptions& grid) const { return extent() + grid.padding * (x_max - x_min); }
};

/// Checks and scales the data. `on_sums` says that the model needs no more than the one-pass sums.
TrainingData prepare(const Dataset& data, bool standardise, bool on_sums, Monitor& monitor);

/// A long series as the means of bins, as wide as they can be while hiding no more of the signal
/// than 1 % of the noise's variance. The rows themselves if none are narrow enough.
Rows binned(const Rows& rows);

/// About `most` rows that stand for all in the search for a kernel: evenly spread windows of a
/// series, or evenly spread curves.
Rows subsampled(const Rows& rows, bool has_curves, int64_t most);

}  // namespace loeve
