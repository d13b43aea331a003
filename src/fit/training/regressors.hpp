#pragma once

#include "core/numerics/tensors.hpp"

namespace loeve {

/// Columns of values at even steps. The first is the one to forecast.
struct StepTable {
  int64_t day;     ///< The steps in the unit of all memories.
  int64_t period;  ///< Steps this far apart are alike: a day, or else 1.
  Tensor is_off;   ///< 1 on a day off, and else 0, (n,).
  Tensor values;   ///< (n, k)
  Tensor weights;  ///< From 0, for a missing value, to 1, (n, k).
};

/// Rows of a table, each so many steps past the origin of its forecast. Both are (m,).
struct Targets {
  Tensor rows;
  Tensor ahead;
};

/// The regressors of a periodic autoregression. None uses the first column past an origin.
class Regressors {
 public:
  /// The targets' origins need a period behind them.
  explicit Regressors(StepTable table);

  /// The mean of the last like steps that the origin knows, on days of the same type, (m, k).
  Tensor usual(const Targets& targets) const;
  /// How far the values lie from that, or 0 where they are missing, (m, k).
  Tensor departures(const Targets& targets) const;
  /// The usual value, the departure at the last like step, and the origin's state, which fades.
  Tensor of_past(const Targets& targets) const;
  /// The other columns' departures, each times all of its `gains`.
  Tensor of_covariates(const Targets& targets) const;
  /// A covariate's effect is a sum of these, so it follows the hour and the type of day.
  Tensor gains(const Targets& targets) const;
  /// The regressors of the log of an error's size.
  Tensor of_spread(const Targets& targets) const;

 private:
  /// The first like step that the origin does not know.
  Tensor first_unknown(const Targets& targets) const;
  Tensor fades(const Targets& targets) const;
  Tensor waves(const Targets& targets, int64_t harmonics) const;

  StepTable table_;
  Tensor usual_;       ///< From the earlier like steps, for each type of day, (2, n, k).
  Tensor departures_;  ///< From that of the row's own type, (n, k).
  Tensor state_;       ///< 1, the first column's departure and its size, and the means of all.
};

}  // namespace loeve
