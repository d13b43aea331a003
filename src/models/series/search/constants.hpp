#pragma once

#include <array>
#include "gp/parameters.hpp"
#include "gp/search/observation_constants.hpp"

namespace loeve::series {

using observation::kFewOccasions;

// The tuned constants of the search on series and curves. Costs are in nats of log evidence. Priors
// are normal, on the logs of lengths and sds in the model's units, where x spans 10 and y has an sd
// of 1. A bin is the frequency of one cycle in that span.

/// The centre and the sd of a prior, and a guess at the posterior sd. That guess only scales the
/// first steps of BFGS, and is 0 where it follows from the number of rows.
struct Normal {
  double centre;
  double sd;
  double step = 0;

  /// A parameter that starts at the centre, moved by `shift`.
  Parameter parameter(double shift = 0) const { return {centre + shift, centre + shift, sd, step}; }
  Normal with_step(double guess) const { return {centre, sd, guess}; }
};

/// A parameter that all rows inform has a posterior sd of about this over the root of their number,
/// and the first steps are no longer than the second.
inline constexpr double kStepOfOneRow = 4;
inline constexpr double kLongestFirstStep = 0.4;

// Costs

/// A base has two parameters, which gain about 1 by chance.
inline constexpr double kBaseCost = 2.5;
/// About what fitting a harmonic's deviation gains by chance.
inline constexpr double kHarmonicCost = 0.25;
/// A frequency is the best of about n, and costs log n and this. Uneven points are searched far
/// above their median Nyquist limit.
inline constexpr double kEvenPeakCost = 1;
inline constexpr double kUnevenPeakCost = 4;
/// A free period has one more parameter than a whole number of rows.
inline constexpr double kFreePeriodCost = 1;
/// A usual period, or five or seven times a known one, is expected.
inline constexpr double kUsualCost = 1;
/// An intervention or a covariate's form costs the log of its rivals and this, since most series
/// have none.
inline constexpr double kEventCost = 3;
/// With this gain a harmonic stands out, and a fit differs enough from its parent to be a
/// candidate.
inline constexpr double kClearGain = 2;
/// A fit gains up to about twice what a score or a periodogram promises, since the other parts no
/// longer have to stand in for the new one.
inline constexpr double kRefitGain = 2;

// The structural model's priors were set on the M1 and Tourism competitions' series, and on
// generated ones. Its forecasts change by about 1 % when a centre moves by one sd.

/// The random walk is a Matérn of ten spans' memory, which at this sd wanders by half the data's sd
/// over their span.
inline constexpr double kWalkLength = 100;
inline constexpr Normal kWalkSd{0.05, 1};
/// The damped trend keeps its slope for about two thirds of the span.
inline constexpr Normal kDampedTrendSd{-1, 1, 0.6};
inline constexpr Normal kDampedTrendLength{1.85, 1, 0.6};
/// A slope that never fades, which carries steady growth into a forecast.
inline constexpr Normal kDriftSd{-1.9, 1, 0.7};
/// The short memory, whose length is in rows, and the noise each hold about a quarter of the sd.
inline constexpr Normal kMemorySd{-1.25, 1};
inline constexpr Normal kMemoryLength{2, 1, 0.6};
inline constexpr Normal kNoiseSd{-1.5, 1.25};
/// A cycle keeps its shape for about ninety periods, which is its length's unit. What loses its
/// shape within two is a resonance, and a peak's work.
inline constexpr Normal kCycleSd{-1.3, 1.3, 0.3};
inline constexpr Normal kCycleLength{4.5, 1.2, 0.5};
inline constexpr double kLeastCycleLength = 0.5;
/// The powers of k by which harmonic k's sd and length fall, and its log sd's own departure.
inline constexpr Normal kHarmonicDecay{0.7, 0.7, 0.25};
inline constexpr Normal kHarmonicBroadening{0, 0.5, 0.3};
inline constexpr Normal kHarmonicDeviation{0, 0.5, 0.3};
/// A free frequency's prior sd, as a multiple of itself. Its cost pays for it, so that is all but
/// flat. A cycle's phase is so sensitive that its first steps are this share of the others', in
/// bins.
inline constexpr double kFrequencySd = 10;
inline constexpr double kFrequencyStep = 0.16;
/// The sd of deterministic seasonality, and that of each change to its shape, such as a day off's.
inline constexpr Normal kSeasonalSd{-1.3, 1, 0.35};
/// The sd of the weights of a covariate's form, or of holidays. It is broad, so that a useless
/// effect can shrink to nothing. A covariate starts one unit higher, so that a useful one is seen.
inline constexpr Normal kEffectSd{-1.5, 1.5, 0.7};

// The freer kernel's priors are broad, and leave the choice to the data.

/// ν = 1/2, 3/2, 5/2, and 11/2, which is close to the RBF kernel.
inline constexpr std::array<int64_t, 4> kBaseOrders = {1, 2, 3, 6};
/// The noise's prior is centred above a tenth of the sd by its own variance, which
/// makes the optimum that of a density in the sd itself. On few rows, the likelihood is often flat
/// from no noise up to much, and a band without noise would pinch at every row.
inline constexpr Normal kPlainNoiseSd{1.7, 2};
inline constexpr Normal kBaseSd{-0.5, 2};
/// About the geometric mean of the spacing and the span. A length near the spacing is noise by
/// another name, so it has a floor above that.
inline constexpr Normal kBaseLength{1, 2.5};
inline constexpr double kLeastBaseLength = 0.4;
/// The hypothesis of noise alone keeps a base with a twentieth of the sd, over half the span.
inline constexpr Normal kFaintSd{-3, 0.5, 0.5};
inline constexpr Normal kFaintLength{1.6, 0.5, 0.5};
/// A peak holds its phase for about thirty radians, and for at least one.
inline constexpr Normal kPeakSd{-1.5, 2};
inline constexpr Normal kPeakLength{3.4, 2.5};
/// The prior sd of a slope, where the mean has one: the data's sd over a quarter of their span.
inline constexpr double kSlopeSd = 0.4;

// Starts. The evidence has several optima, so each first fit starts from the best of a coarse grid.

/// The ratio between the lengths, the sds and the widths of such a grid.
inline constexpr double kGridRatio = 3;

// Cycles

inline constexpr int64_t kMostCycles = 3;
/// Undated x may count years or days, or quarters, working days, days, months, hours, half hours or
/// weeks. These are its seasons, in its own units, to within the rounding of a decimal year.
inline constexpr std::array<double, 8> kUsualPeriods = {1, 4, 5, 7, 12, 24, 48, 52};
inline constexpr double kUsualTolerance = 2e-3;
/// A longer period is as well served by a free frequency as by a whole number of rows.
inline constexpr int64_t kMostRowsInPeriod = 2000;
/// How often a cycle must repeat within the data, if it is expected and if it is not.
inline constexpr double kExpectedRepeats = 1.5;
inline constexpr double kUnexpectedRepeats = 2.5;
/// When it is tested, a period that is not usual costs this much more for each repeat that it lacks
/// of so many. The search does not charge that, since such a cycle may still fill gaps well.
inline constexpr double kRepeatCost = 3;
inline constexpr double kTrustedRepeats = 5;
/// A strong line leaks about this share of its evidence into a longer period's other harmonics.
inline constexpr double kStrayShare = 0.05;
/// Uneven points see deterministic seasonality this far above their median Nyquist limit.
inline constexpr double kUnevenReach = 12;
/// The harmonics that a period is judged by. A cycle that has no more than half as many takes all.
/// A smooth one is judged by the first few, and must not pay for those that it lacks.
inline constexpr int64_t kScoredHarmonics = 12;
inline constexpr int64_t kSmoothHarmonics = 3;
inline constexpr int64_t kMostHarmonics = 24;
/// The periodogram's values in each bin. A cycle's high harmonics need so many.
inline constexpr int kValuesPerBin = 8;
/// A line is judged against the mean power over this many bins. That mean clips lines at a multiple
/// of itself to keep them out, and has a floor, since white innovations have a mean power of 1.
inline constexpr int64_t kBackgroundBins = 150;
inline constexpr double kBackgroundClip = 4;
inline constexpr double kLeastBackground = 0.6;
/// A line's power over the noise's is one of these beforehand, so two lines in five are absent.
inline constexpr std::array<double, 5> kLineRatios = {0, 0, 3, 15, 100};
/// The periodogram only hints at a fit's gain. So a guess is tried if it promises this share of the
/// best one's gain, and an expected period if it comes within the margin of that.
inline constexpr double kTriedShare = 0.8;
inline constexpr double kExpectedMargin = 1.5;
/// A free period that drifts from an exact one by under this share of it, over the whole span, is
/// that one. It would gain a little from a day's changing shape, and then miss all the day's terms.
inline constexpr double kDriftOfSamePeriod = 0.25;
/// A longer cycle of up to this many short ones is a steady block, which the short one follows.
inline constexpr int64_t kMostMultiple = 12;
/// The recursion's time grows with the rows times the square of its states. So the cycles may have
/// this many states over the root of the rows, and at least the second.
inline constexpr double kStateBudget = 1000;
inline constexpr double kFewestCycleStates = 20;

// Covariates

/// A curve bends at up to this many quantiles, as far as there are points for each term.
inline constexpr int64_t kMostBends = 5;
/// Delays are tried up to this many steps. They, and means that double in length, span no more than
/// this share of the rows.
inline constexpr int64_t kLongestDelay = 24;
inline constexpr double kLongestPastShare = 0.1;
/// Heat and moisture build up, and half of their effect fades in half a day. This is in days.
inline constexpr double kWeatherFade = 0.72;

// Peaks

/// The periodogram of a curve with fewer rows shows only its sampling. More curves than the second
/// would not change the mean periodogram.
inline constexpr int64_t kShortestCurve = 12;
inline constexpr int64_t kMostCurves = 32;

// Interventions

/// More jumps than this are a random walk, and more events a cycle.
inline constexpr int64_t kMostInterventions = 32;
/// The dates and the gaps with the largest scores get an exact test.
inline constexpr int64_t kTestedProposals = 8;
/// One row on the far side of a jump could as well be a wild one.
inline constexpr int64_t kRowsBesideJump = 2;
/// The times in which jumps may fade, in rows. The whole ladder moves until its third step is the
/// likeliest time, and its sum can then follow most ways of dying down.
inline constexpr std::array<double, 4> kFadingRows = {6, 16, 40, 100};
/// The sd of the part of a jump that fades over each time, or stays, over the jump's size.
inline constexpr Normal kFadingSd{-1, 1, 0.7};
/// A pulse lasts for at most this share of its period. A longer one is within the harmonics' reach.
inline constexpr double kLongestPulse = 1.0 / 6;
inline constexpr double kPulseLengthRatio = 1.15;
/// A free period is tried with drifts of up to this many half rows over the span, either way.
inline constexpr int64_t kPulseDrifts = 4;
/// A date's days are worked out for so many years before and after the data.
inline constexpr int kYearsOfDates = 60;

// Variants of the structure

/// A usual cycle that gained this much is not tested again.
inline constexpr double kSureGain = 30;
/// A variant with less chance than this is not worth a candidate.
inline constexpr double kLeastVariantChance = 0.08;
/// The log odds for a walk or a trend, before the likelihood: over noise alone, and over a memory
/// that holds all the variance. Such a memory imitates a walk on any short series.
inline constexpr std::array<double, 2> kWalkOdds = {-4.5, 2};
/// Fewer rows could hide a walk, so their odds lie nearer to the second.
inline constexpr double kRowsToShowNoWalk = 60;
/// Without a walk, the memory may be all of the series or none of it.
inline constexpr Normal kSeasonalMemorySd{-3.5, 2};

// Envelopes, warps and shapes

/// A series gets a cosine term for each so many points, and curves for each two, within bounds. A
/// variance needs about a dozen rows, and more terms than the most only slow the fit.
inline constexpr int64_t kPointsForEachTerm = 12;
inline constexpr std::array<int64_t, 2> kSeriesTerms = {6, 48};
inline constexpr std::array<int64_t, 2> kCurveTerms = {2, 16};
inline constexpr int64_t kMostWarpTerms = 24;
/// The prior sd of the slowest term. It lets an sd or a speed change about threefold across the
/// data. The structural model must also forecast, so it gets less. A cycle's phase is so sensitive
/// that its period may drift far less than a lengthscale.
inline constexpr double kSlowestTermSd = 0.6;
inline constexpr double kStructuralEnvelopeSd = 0.36;
inline constexpr double kCycleWarpSd = 0.1;
/// Even the slowest part takes most of an envelope's first term.
inline constexpr double kSlowestEnvelopeTerm = 0.7;
/// The shapes that curves may add. On held-out curves, four or five did better than three or seven.
inline constexpr int64_t kShapes = 5;
/// The power by which a shape's cosine terms fall, which makes it smoother than a random walk.
inline constexpr double kShapeDecay = 1.5;
/// A shape's prior sd in the mean curve and in its slope, over that in a constant.
inline constexpr double kVariationSd = 0.3;
/// The cosine terms of a curve's shift in time. Seven did no better.
inline constexpr int64_t kTimingTerms = 4;
/// Each cosine adds to the time of a gradient. These resolve a peak a thirtieth of the range wide.
inline constexpr int64_t kMostVariationTerms = 64;

// The mean of curves

/// Its frequencies reach a little past the Nyquist limit of all the curves' points, within bounds.
inline constexpr double kMeanCurveReach = 1.25;
inline constexpr std::array<int64_t, 2> kMeanCurveFrequencies = {8, 128};
/// The search leaves out a direction of it whose prior variance is under this share of what the
/// rows can resolve. The model leaves out the highest frequencies, as far as all of them together
/// stay under the second share.
inline constexpr double kVisibleDirection = 0.02;
inline constexpr double kInvisibleTail = 0.2;

// Forecasts

/// Before any test, each form of the structural model counts as this many good forecasts.
inline constexpr double kStructuralForecastPrior = 3;
/// The freer kernel forecasts too where the structural model's innovations are not white: where
/// Box and Pierce's statistic over so many lags passes what noise reaches once in a thousand times.
inline constexpr int64_t kWhitenessLags = 10;
inline constexpr double kMostWhiteStatistic = 29.6;

// Effort

/// A third of a nat decides no move.
inline constexpr Effort kSearchEffort{0.3, 80};
/// The last fit on all the rows starts from the search's curvature.
inline constexpr Effort kFinalEffort{0.1, 20, true};
/// On more rows than this, the last fraction of a nat takes most of the steps and changes no
/// prediction, so the tolerance grows with them.
inline constexpr double kRowsForTolerance = 250;
/// A fit is costly where deterministic seasonality's columns times the rows pass this, and its
/// tolerance then grows too.
inline constexpr int64_t kCostlyEntries = 70'000;
inline constexpr double kCostlyTolerance = 6;

}  // namespace loeve::series
