#pragma once

#include <cstddef>
#include <cstdint>

namespace loeve::recording {

// The tuned constants of a recording that is learned in pieces.

/// A piece answers for about so many rows, and sees so many more on each side. Longer pieces leave
/// the cache, and shorter ones tell the floor of the noise less well.
inline constexpr int64_t kPieceRows = 8192;
inline constexpr int64_t kMarginRows = 384;
/// Two pieces fade into each other over so many rows on each side of their seam, so it is not
/// heard.
inline constexpr int64_t kFadeRows = 128;
/// A piece answers up to so many steps past the first row.
inline constexpr double kStepsPastEnds = 15;
/// So many pieces are kept once learned, at about 1.5 MB each.
inline constexpr size_t kKeptPieces = 40;
/// A job asks for so many pieces at a time for each thread.
inline constexpr size_t kPiecesForEachThread = 12;

/// The mean spectrum is taken from at most so many pieces, at so many times in each.
inline constexpr int64_t kAveragedPieces = 64;
inline constexpr int64_t kTimesInPiece = 16;
inline constexpr int64_t kMeanFrequencies = 1025;

/// Gaps get long filters only if there are so many rows for each. Denser ones are left to the base.
inline constexpr int64_t kRowsForEachGap = 100;
/// Where gaps take this share of the steps, they are filled again, each given the others' fills.
inline constexpr double kShareOfCrowdedGaps = 0.05;
/// Forecasts come from the default model of so many last rows.
inline constexpr int64_t kEndingRows = 4000;

/// A series is kept whole if so many steady lines hold this share of its signal. It needs the
/// second share where it is too long for a changing spectrum to be tried beside them.
inline constexpr int64_t kSteadyLines = 6;
inline constexpr double kShareInLines = 0.5;
inline constexpr double kShareInLinesAlone = 0.85;
/// They are sought in so many parts of at most so many rows, and each has so many bins there.
inline constexpr int64_t kPartsForLines = 4;
inline constexpr int64_t kRowsForLines = int64_t{1} << 18;
inline constexpr int64_t kBinsInLine = 3;
/// So is one of positive values with this skew, which needs a transform.
inline constexpr double kMostPositiveSkew = 1;

}  // namespace loeve::recording
