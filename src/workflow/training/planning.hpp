#pragma once

#include "core/json.hpp"
#include "gp/training_data.hpp"
#include "workflow/training/pipeline.hpp"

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
/// Choosing the noise takes some dozens of passes over the rows, so by default it stops here.
inline constexpr int64_t kMostObservedRows = 200'000;
/// A changing spectrum needs this many rows to hold any out.
inline constexpr int64_t kFewestSignalRows = 64;
/// The default tries one from this many. A shorter series has too few for each stretch of it.
inline constexpr int64_t kFewestComparedSignalRows = 500;
/// It also needs a row for at least this share of the steps, since each gap is an unknown.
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

/// `searches` says whether the model searches for a structure.
Plan make_plan(const TrainingData& data, const Options& options, bool searches,
               const TrainingRequest& request, Monitor& monitor);

/// For metrics.json.
Json describe(const Plan& plan);

}  // namespace loeve
