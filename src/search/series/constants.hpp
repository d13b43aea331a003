#pragma once

#include <array>
#include "optimise/parameters.hpp"

namespace loeve::series {

// The tuned constants of the search on series and curves. Costs are in nats of log evidence. Priors
// are normal, on the logs of lengths and sds in the model's units, where x spans 10 and y has an sd
// of 1.

/// The centre and the sd of a prior.
struct Normal {
  double centre;
  double sd;

  /// A parameter that starts at the centre, moved by `shift`.
  Parameter parameter(double step, double shift = 0) const {
    return {centre + shift, centre + shift, sd, step};
  }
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

// The structural model's priors were set on the M1 and Tourism competitions' series, and on
// generated ones. Its forecasts change by about 1 % when a centre moves by one sd.

/// The random walk is a Matérn of ten spans' memory, which at this sd wanders by half the data's sd
/// over their span.
inline constexpr double kWalkLength = 100;
inline constexpr Normal kWalkSd{0.05, 1};
/// The damped trend keeps its slope for about two thirds of the span.
inline constexpr Normal kDampedTrendSd{-1, 1};
inline constexpr Normal kDampedTrendLength{1.85, 1};
/// A slope that never fades, which carries steady growth into a forecast.
inline constexpr Normal kDriftSd{-1.9, 1};
/// The short memory, whose length is in rows, and the noise each hold about a quarter of the sd.
inline constexpr Normal kMemorySd{-1.25, 1};
inline constexpr Normal kMemoryLength{2, 1};
inline constexpr Normal kNoiseSd{-1.5, 1.25};
/// A cycle keeps its shape for about ninety periods, which is its length's unit.
inline constexpr Normal kCycleSd{-1.3, 1.3};
inline constexpr Normal kCycleLength{4.5, 1.2};
/// The powers of k by which harmonic k's sd and length fall, and its log sd's own departure.
inline constexpr Normal kHarmonicDecay{0.7, 0.7};
inline constexpr Normal kHarmonicBroadening{0, 0.5};
inline constexpr Normal kHarmonicDeviation{0, 0.5};
/// The powers by which a steady cycle's variances fall, with the harmonics of its long and its
/// short period. A box has 2, and days are sharper than weeks.
inline constexpr double kLongCycleDecay = 1.8;
inline constexpr double kShortCycleDecay = 1.4;

/// How freely envelopes vary, as a factor on their prior sds.
inline constexpr double kGentleFreedom = 0.3;
inline constexpr double kStructuralFreedom = 0.4;
/// A fit that gains less than this differs too little from its parent to be a candidate. Gentle
/// envelopes must gain more before free ones are tried.
inline constexpr double kLeastEnvelopeGain = 1;
inline constexpr double kGainForFreeEnvelopes = 3;
inline constexpr double kLeastWarpGain = 2;
/// Before any test, the structural model and its form with envelopes count as this many good
/// forecasts.
inline constexpr double kStructuralForecastPrior = 4;
inline constexpr double kEnvelopedForecastPrior = 2;

/// The shapes that curves may add. On held-out curves, four or five did better than three or seven.
inline constexpr int64_t kShapes = 5;
/// A shape's prior sd in the mean curve and in its slope, over that in a constant.
inline constexpr double kVariationSd = 0.3;
/// The cosine terms of a curve's shift in time. Seven did no better.
inline constexpr int64_t kTimingTerms = 4;

/// The recursion's time grows with the rows times the square of its states. So the cycles may have
/// this many states over the root of the rows, within the two bounds.
inline constexpr double kStateBudget = 1000;
inline constexpr double kFewestCycleStates = 20;
inline constexpr double kMostCycleStates = 52;
inline constexpr int64_t kMostHarmonics = 24;
/// The lines of a steady cycle: those of a week of hours.
inline constexpr int64_t kMostSteadyLines = 84;
inline constexpr int64_t kMostJumps = 8;

/// Parts are chosen on no more rows than this, since each move is a whole fit.
inline constexpr int64_t kStructureRows = 4000;

/// A third of a nat decides no move. A refit starts from the whole fit's curvature, and needs few
/// steps.
inline constexpr Effort kSearchEffort{0.3, 80};
inline constexpr Effort kCandidateEffort{0.2, 80};
inline constexpr Effort kRefitEffort{0.3, 4, true};
/// On this many rows the objective is nearly quadratic, so a refit takes still fewer. Test
/// forecasts then hold out under a tenth of the rows, and get none.
inline constexpr int64_t kLongRows = 2000;
inline constexpr int kLongRefitSteps = 2;

}  // namespace loeve::series
