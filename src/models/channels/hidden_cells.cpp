#include "models/channels/hidden_cells.hpp"

namespace loeve {
namespace {

constexpr double kHiddenShare = 0.14;
constexpr double kLongestHiddenShare = 0.05;
/// The share of the span, and at most the steps, of a gap in all the channels.
constexpr double kBlackoutShare = 0.008;
constexpr double kLongestBlackout = 50;
constexpr double kLongestHiddenGap = 200;
constexpr int kBlackouts = 3;
constexpr int64_t kFewestRowsToHide = 16;

/// Gaps with lengths that are even on a log scale, each followed by its share of kept rows.
Tensor gaps_among(int64_t rows, Random& random) {
  const double longest =
      std::clamp(kLongestHiddenShare * static_cast<double>(rows), 2.0, kLongestHiddenGap);
  Tensor is_hidden = at::zeros({rows}, at::kBool);
  for (double end = 1; end < static_cast<double>(rows);) {
    const double length = std::floor(std::pow(longest + 1, random.uniform()));
    const double stretch = length / kHiddenShare;
    const auto first = static_cast<int64_t>(end + random.uniform() * (stretch - length));
    is_hidden.slice(0, first, std::min(first + static_cast<int64_t>(length), rows - 1)).fill_(true);
    end += stretch;
  }
  return is_hidden;
}

}  // namespace

Tensor hidden_cells(const ChannelRows& rows, uint64_t seed) {
  Random random{seed};
  Tensor in_blackout = at::zeros({rows.size()}, at::kBool);
  const double length = std::min(kBlackoutShare * rows.span(), kLongestBlackout * rows.spacing());
  for (int i = 0; i < kBlackouts; ++i) {
    const Tensor since =
        rows.time - rows.time[0] - (i + 0.1 + 0.8 * random.uniform()) / kBlackouts * rows.span();
    in_blackout |= (since >= 0) & (since < length);
  }
  Tensor is_hidden = at::zeros_like(in_blackout);
  for (int64_t channel = 0; channel < rows.channels; ++channel) {
    const Tensor index = where_true(rows.channel == channel);
    if (index.size(0) < kFewestRowsToHide) continue;
    const Tensor own = gaps_among(index.size(0), random) | in_blackout.take(index);
    if (share_true(own) < 0.5) is_hidden.index_copy_(0, index, own);
  }
  return is_hidden;
}

}  // namespace loeve
