#pragma once

#include <array>
#include "core/knob.hpp"
#include "optimise/parameters.hpp"

namespace loeve::series {

// The tuned constants of the search on series and curves. Costs are in nats of log evidence. Priors
// are normal, on the logs of lengths and sds in the model's units, where x spans 10 and y has an sd
// of 1.

/// The centre and the sd of a prior.
struct Normal {
  double centre;
  double sd;
};

/// ν = 1/2, 3/2, 5/2, and 11/2, which is close to the RBF kernel.
inline constexpr std::array<int64_t, 4> kBaseOrders = {1, 2, 3, 6};
/// A base has two parameters, which gain about 1 by chance.
inline constexpr double kBaseCost = 2.5;
/// A slope's weight is integrated out, so it pays for itself.
inline constexpr double kTrendCost = 0.5;
/// About what fitting a harmonic's deviation gains by chance.
inline constexpr double kHarmonicCost = 0.25;
/// A frequency is the best of about n, and costs log n and this. Uneven points are searched far
/// above their median Nyquist limit.
inline constexpr double kEvenPeakCost = 1;
inline constexpr double kUnevenPeakCost = 4;
/// A jump lies at the best of n gaps, and costs log n and this, since most series have none.
inline constexpr double kJumpCost = 3;
/// A day of the month is the best of 32, and few series have one.
inline constexpr double kMonthDayCost = 7;

/// The prior sd of a slope, where the mean has one: the data's sd over a quarter of their span.
inline constexpr double kSlopeSd = 0.4;
/// The sd of a covariate's weight. It is broad, so that a useless one can shrink to nothing.
inline constexpr Normal kCovariateSd{-1.5, 1.5};

/// The recursion's time grows with the square of its states. These bound the cycles' share of them,
/// up to `kLongSeries` rows and beyond.
inline constexpr int64_t kMostCycleStates = 64;
inline constexpr int64_t kMostCycleStatesIfLong = 36;
inline constexpr int64_t kLongSeries = 5000;
inline constexpr int64_t kMostHarmonics = 24;
/// The lines of a steady cycle: those of a week of hours.
inline constexpr int64_t kMostSteadyLines = 84;
inline constexpr int64_t kMostJumps = 8;

/// A move is settled to a tenth of a nat, and a candidate more finely.
inline const Effort kSearchEffort{KNOB(search_tol, 0.1), 80};
inline constexpr Effort kCandidateEffort{0.05, 200};

}  // namespace loeve::series
