#pragma once

#include <cstdint>

namespace loeve::validation {

// The tuned constants of holding rows out, and of weighing candidates on them.

inline constexpr int64_t kFolds = 5;
/// One fold alone would test too few kinds of place.
inline constexpr int64_t kFewestFolds = 2;
/// Enough held-out rows to weigh candidates by.
inline constexpr int64_t kEnoughTests = 4000;
/// More held-out curves than this in a fold would cost time and tell little more.
inline constexpr int64_t kMostTestCurves = 40;
/// A series has about this many blocks, so that each fold meets all of its stretches. Blocks of a
/// long one are no longer than the gaps that records usually have.
inline constexpr int64_t kBlocks = 40;
inline constexpr int64_t kLongestBlock = 12;
/// The same for tiles, along each input of a field.
inline constexpr int64_t kTiles = 16;
inline constexpr int64_t kLongestTile = 6;

/// Earlier origins than the fourth have too short a past to stand for the whole series.
inline constexpr int64_t kOrigins = 4;
/// A test forecast runs for a tenth of the rows, within these bounds.
inline constexpr int64_t kHorizonsInSeries = 10;
inline constexpr int64_t kShortestHorizon = 3;
inline constexpr int64_t kLongestHorizon = 48;

/// Before any test, all candidates together count as this many well filled rows. Few held-out rows
/// pick a winner by chance, and an average does better.
inline constexpr double kGapPrior = 6;
/// A candidate with less weight than this is not worth its time in prediction.
inline constexpr double kLeastWeight = 0.04;
/// Test forecasts are scored under Student's t, so that one surprise does not set the weights. Gaps
/// are scored as if normal: their wild rows are discounted already, and a candidate that is sure
/// and wrong must pay for it.
inline constexpr double kForecastDegrees = 6;
inline constexpr double kGapDegrees = 1000;
/// However closely errors follow each other, a twentieth of them count as independent.
inline constexpr double kMostErrorCorrelation = 0.95;

/// The log likelihood that heavy tails must gain over normal ones.
inline constexpr double kTailsCost = 3;
/// A wild row counts among the errors as this many sds. Its own size would rule them all.
inline constexpr double kWildErrorSds = 5;
/// In variance. More than this points to outliers, which should not widen the band everywhere.
inline constexpr double kMostWidening = 2.5;
/// This many independent errors move the widening half of the way to what they show.
inline constexpr double kErrorsForHalf = 10;
/// The edge of the 95 % band, which the widening for few rows matches to Student's t.
inline constexpr double kBandSds = 1.96;

}  // namespace loeve::validation
