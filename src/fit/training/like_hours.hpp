#pragma once

#include "core/numerics/tensors.hpp"

namespace loeve {

/// Columns of values at even steps over whole days. The first is the one to forecast.
struct DayTable {
  int64_t steps;   ///< In a day.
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
class LikeHours {
 public:
  /// Targets may lie up to `horizon` days ahead, and their origins need a day behind them.
  LikeHours(DayTable table, int64_t horizon);

  /// The mean at the same hour on the last days of the same type, (m, k).
  Tensor usual(const Targets& targets) const;
  /// How far the values lie from that, or 0 where they are missing, (m, k).
  Tensor departures(const Targets& targets) const;
  /// What the origin knows: the usual value, its last departure at that hour, and the last
  /// departures of all columns, which fade.
  Tensor of_past(const Targets& targets) const;
  /// The other columns' departures, each times all of its `gains`.
  Tensor of_covariates(const Targets& targets) const;
  /// A covariate's effect is a sum of these, so it follows the hour and the type of day.
  Tensor gains(const Targets& targets) const;
  /// The regressors of the log of an error's size.
  Tensor of_spread(const Targets& targets) const;

 private:
  Tensor days_skipped(const Targets& targets) const;
  Tensor fades(const Targets& targets) const;
  Tensor waves(const Targets& targets, int64_t harmonics) const;

  DayTable table_;
  Tensor usual_;       ///< (horizon, n, k). Entry j does without the j days just before.
  Tensor departures_;  ///< From the first of those, (n, k).
  Tensor state_;       ///< The first column's departure, and the running means of all.
};

}  // namespace loeve
