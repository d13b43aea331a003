#include "data/calendar/rounded_times.hpp"

#include "core/numerics/periodogram.hpp"

namespace loeve {
namespace {

/// Fewer times may lie near a grid by chance.
constexpr int64_t kFewestRoundedTimes = 50;
constexpr int64_t kSampledTimes = 1000;
/// A step has between so many digits. With fewer, rounding looks like absent rows. With more, it
/// is harmless.
constexpr double kFewestDigitsInStep = 2.1;
constexpr double kMostDigitsInStep = 100;
/// Half a digit, and a little for the error of the fitted grid.
constexpr double kRoundingMiss = 0.6;

Tensor is_multiple(const Tensor& x, double digit) {
  return (x / digit - (x / digit).round()).abs() < 0.01;
}

std::optional<RoundedTimes> grid_under(const Tensor& x, double spacing, double digit) {
  const Tensor times = std::get<0>(at::_unique(x, /*sorted=*/true));
  const Tensor gaps = times.diff();
  const double usual = number(gaps.masked_select((gaps - spacing).abs() < 1.5 * digit).mean());
  const Tensor index = at::constant_pad_nd((gaps / usual).round().cumsum(0), {1, 0});
  const Tensor centred = index - index.mean();
  const double step = number(centred.dot(times - times[0]) / centred.dot(centred));
  const Tensor misses = (times - times[0]) - step * index;
  const auto [least, most] = std::pair(number(misses.min()), number(misses.max()));
  if (times.size(0) < kFewestRoundedTimes || !(step > kFewestDigitsInStep * digit) ||
      most - least < digit / 4 || most - least > 2 * kRoundingMiss * digit)
    return std::nullopt;
  return RoundedTimes{number(times[0] + misses.mean()), step, digit};
}

}  // namespace

std::optional<RoundedTimes> RoundedTimes::of(const Tensor& x) {
  if (x.size(0) < kFewestRoundedTimes) return std::nullopt;
  // A format such as %g leaves the largest times with the fewest decimals.
  const Tensor last = x.slice(0, -kSampledTimes);
  const Tensor coarsest = last.masked_select(
      last.abs() >= last.abs().max().log10().floor().mul(std::numbers::ln10).exp() * (1 - 1e-12));
  const double spacing = sampling_of(last).spacing;
  if (spacing == 0 || !any_true(~is_multiple(last.diff(), spacing))) return std::nullopt;
  for (int power = static_cast<int>(std::floor(std::log10(spacing / 2)));
       spacing < kMostDigitsInStep * std::pow(10, power); --power) {
    const double digit = std::pow(10, power);
    if (any_true(~is_multiple(coarsest, digit))) continue;
    if (const auto found = grid_under(x, spacing, digit)) return found;
  }
  return std::nullopt;
}

Tensor RoundedTimes::exact(const Tensor& x) const {
  const Tensor nearest = origin + step * ((x - origin) / step).round();
  // Smaller times may have one more decimal.
  const Tensor miss = (x - nearest).abs() / (kRoundingMiss * digit);
  return at::where(miss <= at::where(is_multiple(x, digit), 1.0, 0.15), nearest, x);
}

}  // namespace loeve
