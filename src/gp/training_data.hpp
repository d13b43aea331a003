#pragma once

#include <memory>
#include <optional>

#include "core/numerics/periodogram.hpp"
#include "gp/likelihood/observation_model.hpp"
#include "gp/mean/mean_prior.hpp"
#include "gp/plan.hpp"
#include "gp/rows.hpp"
#include "loeve/monitor.hpp"
#include "loeve/options.hpp"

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
  Schema schema;
  /// The rows with y as it was recorded, in the user's units. There are none beside `cells`.
  Rows recorded;
  /// If it is not the default, `rows` hold the Gaussian values and error bars that stand for them.
  ObservationModel observation;
  /// For each row that was discounted, its distance from its prediction in sds, and else 0.
  Tensor wild_sds;
  Plan plan;
  /// For a model that does not search for its mean: the effects that the user gave.
  MeanPrior mean;

  bool is_series() const { return !has_curves && rows.inputs() == 1; }

  double extent() const { return std::max(std::abs(x_min), std::abs(x_max)); }
  /// How far from the centre a model should hold.
  double reach(const GridOptions& grid) const { return extent() + grid.padding * (x_max - x_min); }
};

/// Throws unless there are enough rows, at different points.
void check_trainable(const Dataset& data);

/// Checks and scales the data. `on_sums` says that the model needs no more than the one-pass sums.
/// `inputs` gives the clock, and says whether the points lie on a sphere. `x` is the scale of
/// the first input, for a model that brings its own.
TrainingData prepare(const Dataset& data, bool standardise, bool on_sums, Monitor& monitor,
                     const Scaling& inputs = {}, std::optional<Scale> x = std::nullopt);

/// The mean and the sd, which the order of the values does not change.
Scale moments_of(std::vector<double> y);

/// The fewest bins whose means hide no more of a long series' signal than 1 % of the noise's
/// variance, or 0 if none are narrow enough.
int64_t harmless_bins(const Rows& rows);

/// About `most` rows that stand for all in the search for a kernel: evenly spread windows of a
/// series, or evenly spread curves.
Rows subsampled(const Rows& rows, int64_t most);
/// Which rows those are, where there are more than `most`.
Tensor in_subsample(const Rows& rows, int64_t most);

}  // namespace loeve
