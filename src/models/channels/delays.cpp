#include "models/channels/delays.hpp"

namespace loeve {
namespace {

constexpr int64_t kWhiteningOrder = 3;
/// A peak must stand this many standard errors above the correlation without a delay.
constexpr double kLeastPeakSds = 5;
/// Innovations are cut off at this many sds, so that one spike cannot make a peak.
constexpr double kMostInnovationSds = 2.5;

/// The errors of a short autoregression, in their sds, and zero where a row that it needs is
/// unknown.
Tensor clipped_innovations(const Tensor& values) {
  const Tensor windows = values.unfold(0, kWhiteningOrder + 1, 1);
  const Tensor whole = at::where(windows.isnan().any(1, true), 0.0, windows);
  const Tensor past = whole.slice(1, 0, -1);
  const Tensor last = whole.select(1, -1);
  const Tensor errors =
      last - past.mv(at::linalg_solve(past.t().mm(past) + 1e-6 * at::eye(kWhiteningOrder, kReal),
                                      past.t().mv(last)));
  const Tensor clipped =
      (errors / (errors.std() + 1e-300)).clamp(-kMostInnovationSds, kMostInnovationSds);
  return clipped / (clipped.norm() + 1e-300);
}

}  // namespace

std::vector<int64_t> find_delays(const Tensor& values) {
  const int64_t channels = values.size(0);
  const int64_t steps = values.size(1);
  const int64_t farthest = steps / 12;
  std::vector<Tensor> waves;
  for (const Tensor& one : values.unbind())
    waves.push_back(at::fft_rfft(clipped_innovations(one), 2 * steps));
  const Tensor all = at::stack(waves);
  const Tensor lags = at::arange(-farthest, farthest + 1);
  // Prim's tree of the strongest peaks. Each channel joins by its link to one that is placed.
  std::vector<int64_t> delays(channels, 0);
  std::vector<double> links(channels, 0);
  std::vector<bool> is_placed(channels, false);
  for (int64_t count = 0, next = 0; count < channels; ++count) {
    is_placed[next] = true;
    const int64_t newest = next;
    const Tensor sizes =
        at::fft_irfft(all * all[newest].conj()).index_select(1, lags.remainder(2 * steps)).abs() *
        std::sqrt(steps);
    for (int64_t c = 0; c < channels; ++c) {
      if (is_placed[c]) continue;
      const double undelayed = number(sizes[c][farthest]);
      const double peak = number(sizes[c].max());
      const bool is_delayed = peak > undelayed + kLeastPeakSds;
      if (const double link = is_delayed ? peak : undelayed;
          link > std::max(links[c], kLeastPeakSds)) {
        links[c] = link;
        delays[c] =
            delays[newest] + (is_delayed ? sizes[c].argmax().item<int64_t>() - farthest : 0);
      }
      if (is_placed[next] || links[c] > links[next]) next = c;
    }
  }
  for (int64_t& delay : delays) delay = std::clamp(delay, -farthest, farthest);
  return delays;
}

}  // namespace loeve
