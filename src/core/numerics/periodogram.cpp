#include "core/numerics/periodogram.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace loeve {
namespace {

/// The means of y in `count` equal bins over the range of x. Empty bins are interpolated.
Tensor bin_means(const Tensor& x, const Tensor& y, int64_t count) {
  const Tensor bin = ((x - x.min()) / (x.max() - x.min()) * (count - 1)).round().to(at::kLong);
  const Tensor counts = at::bincount(bin, {}, count);
  const Tensor filled = where_true(counts > 0);
  const Tensor means = (at::bincount(bin, y, count) / counts).index_select(0, filled);
  const Tensor all = at::arange(count, at::kLong);
  const Tensor right = at::searchsorted(filled, all).clamp(1, filled.size(0) - 1);
  const Tensor from = filled.index_select(0, right - 1);
  return at::lerp(means.index_select(0, right - 1), means.index_select(0, right),
                  (all - from).to(kReal) / (filled.index_select(0, right) - from));
}

}  // namespace

namespace {

/// The start and the length of the stretch that sorted points cover, without strays.
std::pair<double, double> bulk_of(const std::vector<double>& x) {
  // A stray is among the outer twentieth of the points, and this many spans away from the others.
  constexpr double kStraySpans = 3;
  const double low = x[x.size() / 20];
  const double high = x[x.size() - 1 - x.size() / 20];
  const double reach = high > low ? kStraySpans * (high - low) : HUGE_VAL;
  const double first = *std::ranges::lower_bound(x, low - reach);
  return {first, *(std::ranges::upper_bound(x, high + reach) - 1) - first};
}

}  // namespace

Sampling sampling_of(const Tensor& x) {
  // A gap within this share of a step of a whole number of them is even, as months are. Rows are
  // regular if the second share of their gaps are.
  constexpr double kStepTolerance = 0.11;
  constexpr double kRegularShare = 0.9;
  // Where so many rows in a run come up to so many times as often as the rest, theirs is the step.
  constexpr size_t kRowsAtOneRate = 100;
  constexpr double kMostRateChange = 3.5;
  std::vector<double> gaps = to_vector(x);
  if (!std::ranges::is_sorted(gaps)) std::ranges::sort(gaps);
  Sampling sampling;
  sampling.span = gaps.empty() ? 0 : gaps.back() - gaps.front();
  if (!gaps.empty()) std::tie(sampling.first, sampling.extent) = bulk_of(gaps);
  for (size_t i = 0; i < gaps.size(); ++i)
    gaps[i] = gaps[std::min(i + 1, gaps.size() - 1)] - gaps[i];
  // Points that differ by rounding alone are repeats.
  std::erase_if(gaps, [&](double gap) { return gap <= 1e-9 * sampling.span; });
  sampling.distinct = std::ssize(gaps) + 1;
  if (sampling.distinct < 2) return sampling;
  const auto spaced_by = [&](double spacing) {
    double even = 0;
    double all_steps = 0;
    for (const double gap : gaps) {
      const double steps = std::nearbyint(gap / spacing);
      even += steps > 0 && std::abs(gap / spacing - steps) < kStepTolerance ? 1 : 0;
      all_steps += steps;
    }
    const bool is_regular = even > kRegularShare * static_cast<double>(gaps.size());
    return Sampling{sampling.distinct,
                    sampling.span,
                    spacing,
                    is_regular,
                    is_regular ? sampling.span / all_steps : spacing,
                    sampling.first,
                    sampling.extent};
  };
  double quickest = sampling.span;
  for (size_t i = 1, run = 1; i < gaps.size(); ++i) {
    run = std::abs(gaps[i] - gaps[i - 1]) < kStepTolerance * gaps[i] ? run + 1 : 1;
    if (run == kRowsAtOneRate) quickest = std::min(quickest, gaps[i]);
  }
  const auto middle = gaps.begin() + (std::ssize(gaps) - 1) / 2;
  std::ranges::nth_element(gaps, middle);
  const Sampling usual = spaced_by(*middle);
  if (usual.is_regular || quickest < *middle / kMostRateChange || quickest > *middle) return usual;
  const Sampling quick = spaced_by(quickest);
  return quick.is_regular ? quick : usual;
}

Periodogram periodogram(const Tensor& x, const Tensor& y, double highest, int per_bin) {
  const std::vector<double> places = to_vector(x);
  const std::vector<double> values = to_vector(y);
  const auto [first, last] = std::ranges::minmax(places);
  const double span = last - first;
  constexpr double kLargest = 1 << 22;
  // Eight cells to the shortest period.
  const double width = std::max(kPi / (4 * highest), per_bin * span / kLargest);
  const auto size =
      static_cast<int64_t>(std::bit_ceil(static_cast<uint64_t>(per_bin * span / width)));
  const Tensor spread = at::zeros({size}, kReal);
  const std::span<double> cells = elements(spread);
  for (size_t i = 0; i < places.size(); ++i) {
    const double position = (places[i] - first) / width;
    const auto cell = static_cast<size_t>(position);
    const double upper = values[i] * (position - static_cast<double>(cell));
    cells[cell % size] += values[i] - upper;
    cells[(cell + 1) % size] += upper;
  }
  const double step = 2 * kPi / (static_cast<double>(size) * width);
  const int64_t count = std::min(size / 8, static_cast<int64_t>(highest / step)) + 1;
  return {at::view_as_real(at::fft_rfft(spread).slice(0, 0, count)).square().sum(1) / x.size(0),
          step};
}

std::vector<double> running_mean(std::span<const double> values, int64_t width) {
  const int64_t count = std::ssize(values);
  // Summing from the top keeps a weak tail clear of the rounding of a strong start.
  std::vector<double> sums(count + 1);
  for (int64_t i = count - 1; i >= 0; --i) sums[i] = sums[i + 1] + values[i];
  std::vector<double> means(count);
  for (int64_t i = 0; i < count; ++i) {
    const int64_t from = std::max<int64_t>(i - width / 2, 0);
    const int64_t to = std::min(i + width / 2 + 1, count);
    means[i] = (sums[from] - sums[to]) / static_cast<double>(to - from);
  }
  return means;
}

double spectral_content(const Tensor& x, const Tensor& y) {
  const Sampling sampling = sampling_of(x);
  if (sampling.distinct < 32) return sampling.nyquist();
  // Scattered points need several to a bin, or interpolation would colour their noise.
  const int64_t count =
      sampling.is_regular
          ? std::llround(std::min(sampling.span / sampling.spacing + 1, 4e6))
          : std::max(std::min<int64_t>(sampling.distinct, 512), sampling.distinct / 8);
  const Tensor means = bin_means(x, y, count);
  const Tensor taper = at::hann_window(count, at::TensorOptions(kReal));
  const Tensor power = at::fft_rfft((means - means.mean()) * taper).abs().square();
  const Tensor smooth = to_tensor(running_mean(elements(power), 9));
  const Tensor floor = smooth.slice(0, smooth.size(0) / 2).median();
  const Tensor excess = (smooth - floor) * (smooth > 6 * floor);
  // What holds under a millionth of the signal's power is not worth a feature.
  const Tensor above = excess.flip(0).cumsum(0);
  return 2 * kPi / sampling.span * number((above > 1e-6 * above[-1]).sum());
}

}  // namespace loeve
