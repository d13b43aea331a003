#pragma once

#include <cstddef>
#include <cstdint>

#include "core/fail.hpp"

/// Every size past which loeve refuses. docs/limits.md lists them for users.
namespace loeve::limits {

inline constexpr size_t kLineBytes = size_t{4} << 20;
inline constexpr size_t kColumns = 100'000;
/// Of a workbook or a height map, which are read whole, and of each part of one once unpacked.
inline constexpr size_t kWholeFileBytes = size_t{512} << 20;
inline constexpr size_t kLookAheadBytes = size_t{256} << 20;
inline constexpr size_t kConfigBytes = size_t{1} << 20;
inline constexpr int kJsonNesting = 32;
inline constexpr size_t kModelHeaderBytes = size_t{64} << 20;
inline constexpr size_t kRowsInMemory = 20'000'000;
inline constexpr int64_t kNetworkFeatures = 4097;
inline constexpr int64_t kKnownFeatures = 262'145;
inline constexpr int64_t kNetworkWeights = 20'000'000;
inline constexpr int64_t kDenseRows = 4000;
inline constexpr int64_t kMatrixSide = 10'000;
inline constexpr int64_t kFeatureEntries = 200'000'000;
inline constexpr size_t kInputs = 3;
inline constexpr size_t kFieldRows = 4'200'000;
inline constexpr int64_t kExactFieldRows = 2500;  ///< Past this, a field is solved by neighbours.
inline constexpr int64_t kGridSides = 4200;       ///< Their sum, for Kronecker algebra.
inline constexpr int64_t kProductRank = 20'000'000;
inline constexpr int64_t kScatteredNetworkRows = 20'000;
inline constexpr int64_t kRankOfTwoInputs = 16;
inline constexpr int64_t kRankOfThreeInputs = 3;
inline constexpr int64_t kSignalCells = 2'000'000;  ///< The steps of x under a changing spectrum.
inline constexpr int64_t kFilterOrder = 512;
inline constexpr int64_t kAudioSamples = 20'000'000;
inline constexpr int64_t kStepsAhead = 10'000'000;
inline constexpr int64_t kFilledRows = 20'000'000;
inline constexpr size_t kChannels = 100;
/// The steps of x, or the rows of a channel, times the square of the number of channels.
inline constexpr int64_t kChannelPairCells = 50'000'000;
inline constexpr size_t kCategories = 200;
inline constexpr int64_t kSamples = 1'000'000;

}  // namespace loeve::limits

namespace loeve {

inline void check_matrix_side(int64_t side, const char* what) {
  if (side > limits::kMatrixSide) {
    fail("a matrix for {} {} is over the limit of {}; ask for fewer", side, what,
         limits::kMatrixSide);
  }
}

inline void check_channel_count(size_t count) {
  if (count > limits::kChannels)
    fail(
        "{} channels are over the limit of {}; choose fewer, or give a long table with `data.each` "
        "for a model of each",
        count, limits::kChannels);
}

inline void check_sample_count(int64_t count) {
  if (count < 1 || count > limits::kSamples)
    fail("--count is {}; give a number from 1 to {}", count, limits::kSamples);
}

}  // namespace loeve
