#pragma once

#include <array>
#include "gp/parameters.hpp"

namespace loeve::field {

// The tuned constants of the search on fields. Costs are in nats of log evidence, and sds are in
// the model's units, where each input spans 10 and y has an sd of 1.

/// Each peak takes as long as a base, and a texture with more is better served by a base.
inline constexpr int64_t kMostPeaks = 3;
/// A frequency is the best of about n, and costs log n and this.
inline constexpr double kPeakCost = 4;
/// A base has four parameters over two inputs, which gain about 2 by chance.
inline constexpr double kSecondBaseCost = 4;
/// How far behind the other kind of kernel one may be, for each row, and still be tried.
inline constexpr double kFamilyMargin = 0.03;

/// A wave is tried if its power passes the largest that white noise would reach, by this much.
inline constexpr double kWaveMargin = 3;
/// The cells along each input on which waves are sought, for two inputs and for three.
inline constexpr std::array<uint64_t, 2> kWaveCells = {2048, 128};

/// ν = 1/2, 3/2, 5/2, and 11/2, which is close to the RBF kernel.
inline constexpr std::array<int64_t, 4> kOrders = {1, 2, 3, 6};
/// A smoother Matérn fits the same data at a shorter length: its log falls by about this times the
/// fall in 1/order.
inline constexpr double kLengthPerRoughness = 1.5;

// Priors on logarithms are broad, and leave the choice to the data. Each is a start, a centre, an
// sd and, where it does not follow from the number of rows, a first step.

inline constexpr Parameter kNoiseSd{-2.302585092994046, -2.302585092994046, 2};
inline constexpr Parameter kBaseSd{-0.2, -0.3, 2};
inline constexpr Parameter kPeakSd{-2, -1.5, 2, 0.3};
/// A peak keeps its phase over much of the field.
inline constexpr Parameter kPeakLength{1.5, 2, 1.5, 0.3};
/// A shear of this size turns a lay by about 25°.
inline constexpr Parameter kShear{0, 0, 0.5, 0.2};
/// A frequency's cost pays for it, so its prior is all but flat.
inline constexpr Parameter kFrequency{0, 0, 10, 0.1};
inline constexpr double kLengthSd = 2.5;
/// Scattered rows have close pairs, so they see log lengths this far below their mean spacing.
inline constexpr double kScatteredReach = 1.5;
/// Leaving a row out divides by the preliminary model's noise, which must keep some digits.
inline constexpr double kLeastPreliminaryNoise = 0.003;

/// A parameter's posterior sd is about this over the root of the rows, and a term of an envelope's
/// the second. The search sees no more rows than the third, and no first step passes the fourth.
inline constexpr double kStepOfOneRow = 2.5;
inline constexpr double kEnvelopeStepOfOneRow = 1.5;
inline constexpr int64_t kSearchedRows = 3500;
inline constexpr double kLongestFirstStep = 0.4;

/// The evidence has several optima, so a first fit starts from the best of a coarse grid.
inline constexpr double kLongestStartLength = 15;
inline constexpr double kStartLengthRatio = 3;
inline constexpr std::array<double, 3> kStartNoiseSds = {0.01, 0.1, 0.6};
inline constexpr std::array<double, 4> kStartPeakSds = {0.5, 0.12, 0.03, 0.007};
/// A second base starts apart from the first, or the two would stay alike. A slow one is twice as
/// long, and the first then gives up half of its length and its sd. A quick one is this much
/// shorter, and this much weaker in log sd.
inline constexpr double kYieldedSd = 0.7;
inline constexpr double kQuickLength = 0.15;
inline constexpr double kQuickSd = 3;

/// An envelope has a term for each so many rows, within bounds. One input of a product has a third
/// of them, within its own.
inline constexpr double kRowsForEachTerm = 40;
inline constexpr std::array<int64_t, 2> kEnvelopeTerms = {5, 35};
inline constexpr std::array<int64_t, 2> kAxisTerms = {3, 10};
inline constexpr int64_t kWarpTerms = 6;
/// The prior sd of the slowest term, which lets an sd change about threefold across the field. A
/// part's own envelope adds to the shared one.
inline constexpr double kEnvelopeSd = 0.6;
inline constexpr double kOwnEnvelopeSd = 0.5;
inline constexpr double kWarpSd = 0.4;
/// A wave's phase is far more sensitive than a lengthscale, so it gets this share of a warp.
inline constexpr double kWaveWarp = 0.2;
/// Even the slowest part takes most of an envelope's first terms.
inline constexpr double kSlowestEnvelopeTerm = 1.5;
/// The factor on the prior sds of gentle envelopes.
inline constexpr double kGentleFreedom = 0.4;

/// The power by which a bend's higher terms fall.
inline constexpr double kBendDecay = 1.5;
/// The prior sd of a bend's square terms. One of this size turns the lay by about 20° across the
/// field.
inline constexpr double kBendSd = 0.5;

/// A gradient takes up to a tenth of a second, so fields settle for half a nat.
inline constexpr Effort kSearchEffort{0.5, 40};
inline constexpr Effort kCandidateEffort{0.5, 80};
/// Enough steps to show that a lay turns, if not how exactly.
inline constexpr Effort kBendEffort{2, 8};
inline constexpr Effort kRefitEffort{1, 8, true};

}  // namespace loeve::field
