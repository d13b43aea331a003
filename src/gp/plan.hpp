#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace loeve {

/// The sizes at which methods change. docs/limits.md lists them, and tests train on both sides of
/// each.
namespace sizes {

/// With fewer distinct points, a fold would leave too few to learn from.
inline constexpr int64_t kFewestToHoldOut = 6;
/// Parts are chosen on no more rows than this, since each move is a whole fit.
inline constexpr int64_t kStructureRows = 4000;
/// More rows than this hardly move a mixture's few parameters. A longer series may be averaged in
/// bins.
inline constexpr int64_t kFittedRows = 20'000;
/// Choosing the noise takes some dozens of passes over the rows, so on more it needs a cue.
inline constexpr int64_t kMostObservedRows = 200'000;
/// A changing spectrum needs this many rows to hold any out.
inline constexpr int64_t kFewestSignalRows = 64;
/// The default tries one from this many. A shorter series has too few for each stretch of it.
inline constexpr int64_t kFewestComparedSignalRows = 500;
/// A longer signal is learned in pieces.
inline constexpr int64_t kMostWholeSignalRows = 20'000;
/// A longer series that is no signal is summed as it is read.
inline constexpr size_t kMostHeldRows = 2'000'000;
/// A changing spectrum needs a row for at least this share of the steps, since each gap is an
/// unknown.
inline constexpr double kLeastFilledShare = 0.4;
/// On a larger field, leaving each row out takes seconds, so the noise is chosen only on a cue.
inline constexpr int64_t kMostObservedFieldRows = 1000;
/// On a smaller field the default does not try the lattice: a parametric kernel is then as good,
/// and quick.
inline constexpr int64_t kFewestLatticeRows = 4096;
/// On a larger one the smoothed periodogram would double the time of each prediction, and the
/// network is as good.
inline constexpr int64_t kMostPeriodogramRows = 40'000;

}  // namespace sizes

/// A period that is known before the search.
struct KnownPeriod {
  double length;  ///< In the user's units.
  bool is_exact;  ///< Otherwise it is only where the fit starts.
};

/// What a job knows and needs, beyond the options.
struct TrainingRequest {
  /// Whether the model will be asked only for points ahead. It then leaves out what serves gaps
  /// alone. Its forecasts are the same.
  bool only_forecasts = false;
  /// Whether it will be asked only for points within the data.
  bool only_within = false;
  /// Whether it is one of several channels.
  bool is_channel = false;
  /// From an earlier fit. Periods in the options take their place.
  std::vector<KnownPeriod> periods;
};

/// The choices of method that all learners share. They follow from the options and from the size of
/// the data, and are made once, by `make_plan`.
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
  /// Of the free mixture, which only fills gaps with them.
  bool tries_envelopes = true;
  bool tries_warp = true;
  int fold_steps = 0;    ///< Of BFGS, when a candidate is fitted again to a fold.
  int origin_steps = 0;  ///< The same for a test forecast.
  /// Whether candidates without weight get their likelihood too, which is only reported.
  bool conditions_all = true;
};

}  // namespace loeve
