#pragma once

#include <map>
#include <string>
#include <vector>

namespace loeve {

/// A period that is known before the search.
struct KnownPeriod {
  double length;  ///< In the user's units.
  bool is_exact;  ///< Otherwise it is only where the fit starts.
};

/// Every choice of method that follows from the options and from the size of the data. It is made
/// once, by `make_plan`, and no learner compares a size or the model's name again.
struct Plan {
  /// Whether this is the default model, which tries unasked all that may help.
  bool is_automatic = false;
  /// Whether the transform and the noise are chosen, rather than taken as plain.
  bool observes = false;
  /// Whether the model must fill gaps. Otherwise it will only forecast.
  bool fills_gaps = true;
  std::vector<KnownPeriod> periods;
  /// The days of each holiday, by its name. They count from 1 January 1970, and ascend.
  std::map<std::string, std::vector<int64_t>> holidays;

  int64_t bins = 0;            ///< If positive, a series is averaged in so many.
  int64_t structure_rows = 0;  ///< The most rows on which a mixture's parts are chosen.
  int64_t fitted_rows = 0;     ///< The most on which its parameters are fitted and tested.
  int64_t folds = 0;           ///< Of held-out rows. With none, one candidate is used alone.
  bool tests_forecasts = false;
  int fold_steps = 0;    ///< Of BFGS, when a candidate is fitted again to a fold.
  int origin_steps = 0;  ///< The same for a test forecast.
  /// Whether candidates without weight get their likelihood too, which is only reported.
  bool conditions_all = true;

  bool tries_evolutionary = false;
  bool tries_warp = true;  ///< A changing spectrum does all that a warp would.
  bool tries_lattice = false;
  bool tries_periodogram = false;  ///< Beside the lattice's network.
};

}  // namespace loeve
