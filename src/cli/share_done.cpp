#include "cli/share_done.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace loeve::cli {
namespace {

struct Phase {
  std::string_view prefix;
  double start;
  double end;
};

constexpr double kChannelsAlone = 0.75;
/// The first whose prefix opens the stage's name counts.
constexpr std::array<Phase, 13> kPhases = {{{"fitting each series", 0, 1},
                                            {"forecasting from each origin", 0, 1},
                                            {"learning how the channels", kChannelsAlone, 0.97},
                                            {"choosing the noise", 0, 0.4},
                                            {"seeking", 0, 0.45},
                                            {"searching", 0, 0.5},
                                            {"testing on held-out", 0.7, 0.85},
                                            {"testing forecasts", 0.85, 0.95},
                                            {"testing", 0.45, 0.55},
                                            {"evolutionary", 0.5, 0.99},
                                            {"learning the density", 0.3, 0.95},
                                            {"fitting ", 0.5, 0.95},
                                            {"", 0, 0.99}}};
/// A stage of unknown length goes this share of the way to its end with each report.
constexpr double kStepOfSearch = 0.04;

}  // namespace

double ShareDone::after(std::string_view stage, int64_t done, int64_t total) {
  const Phase& phase = *std::ranges::find_if(
      kPhases, [&](const Phase& one) { return stage.starts_with(one.prefix); });
  const double end = has_channels_ && &phase == kPhases.data() ? kChannelsAlone : phase.end;
  const double guess =
      total > 0 ? std::lerp(phase.start, end,
                            std::min(1.0, static_cast<double>(done) / static_cast<double>(total)))
                : std::lerp(std::max(share_, phase.start), end, kStepOfSearch);
  return share_ = std::max(share_, guess);
}

}  // namespace loeve::cli
