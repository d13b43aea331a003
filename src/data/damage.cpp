#include "data/damage.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "data/dataset.hpp"
#include "data/signal_test.hpp"

namespace loeve {
namespace {

/// A rail is reached at least so many separate times, and has so many times the rows of the next
/// value. The crest of a sine that was rounded has up to 2.4 times.
constexpr int64_t kFewestRailVisits = 3;
constexpr int64_t kRailPileUp = 4;
/// A rail lies at least this share as far from the signal's centre as the other extreme does.
constexpr double kLeastRailShare = 1.0 / 3;
/// With less than this share of its rows between the rails, a signal is a square wave.
constexpr double kLeastUnclippedShare = 0.2;

/// A dropout has between so many rows. A longer run of zeros is a pause.
constexpr size_t kShortestDropout = 4;
constexpr size_t kLongestDropout = 8192;
/// The signal is judged by so many rows on each side of it.
constexpr size_t kRowsBesideDropout = 32;
/// It has this many times its least step there, so that it would not round to zero for so long.
constexpr double kStepsBesideDropout = 30;
/// It does not fade into the zeros: those rows have this share of the size of eight times as many.
/// The two sides are as alike.
constexpr double kLeastShareBesideDropout = 0.25;

bool is_piled_up(std::span<const double> y, double extreme) {
  int64_t visits = 0;
  double next = HUGE_VAL;
  for (size_t i = 0; i < y.size(); ++i) {
    if (y[i] == extreme && (i == 0 || y[i - 1] != extreme)) ++visits;
    if (y[i] != extreme && std::abs(y[i] - extreme) < std::abs(next - extreme)) next = y[i];
  }
  return visits >= kFewestRailVisits &&
         std::ranges::count(y, extreme) > kRailPileUp * std::ranges::count(y, next);
}

void find_rails(std::span<const double> y, Damage& damage) {
  const auto [least, most] = std::ranges::minmax(y);
  const bool is_low = is_piled_up(y, least);
  const bool is_high = is_piled_up(y, most);
  const auto count = static_cast<double>(y.size());
  if (static_cast<double>(std::ranges::count(y, least) + std::ranges::count(y, most)) >
      (1 - kLeastUnclippedShare) * count)
    return;
  // A floor of zero or one cap over positive values is a bound, unless it is a converter's.
  const bool has_full_count = least >= 0 && most >= 255 && most < 1e10 &&
                              most == std::round(most) &&
                              std::has_single_bit(static_cast<uint64_t>(most) + 1);
  const bool has_two = is_low && is_high && least != 0 && most != 0;
  const double centre = has_two || has_full_count ? std::reduce(y.begin(), y.end()) / count : 0;
  if (centre <= least || centre >= most) return;
  if (is_low && centre - least > kLeastRailShare * (most - centre)) damage.low_rail = least;
  if (is_high && most - centre > kLeastRailShare * (centre - least) && (damage.low_rail || !is_low))
    damage.high_rail = most;
}

/// The root mean square of the values, if they swing about zero without resting there; else 0.
double swing_of(std::span<const double> y) {
  if (!std::ranges::search_n(y, kShortestDropout, 0.0).empty()) return 0;
  return std::sqrt(std::inner_product(y.begin(), y.end(), y.begin(), 0.0) /
                   static_cast<double>(y.size()));
}

void find_dropouts(const Dataset& data, Damage& damage) {
  const std::span<const double> y = data.y;
  double step = HUGE_VAL;
  for (const double value : y) step = value == 0 ? step : std::min(step, std::abs(value));
  const auto [least, most] = std::ranges::minmax(y);
  if (std::min(-least, most) <= kLeastRailShare * std::max(-least, most)) return;
  const auto size_beside = [&](std::span<const double> near, std::span<const double> far) {
    const double size = swing_of(near);
    return size > kStepsBesideDropout * step && size > kLeastShareBesideDropout * swing_of(far)
               ? size
               : 0;
  };
  constexpr size_t kNear = kRowsBesideDropout;
  for (size_t first = kNear, end = 0; first < y.size(); first = end + 1) {
    for (end = first; end < y.size() && y[end] == 0;) ++end;
    if (end - first < kShortestDropout || end - first > kLongestDropout || end + kNear > y.size())
      continue;
    const double before =
        size_beside(y.first(first).last(kNear), y.first(first).last(std::min(8 * kNear, first)));
    const double after =
        size_beside(y.subspan(end, kNear), y.subspan(end, std::min(8 * kNear, y.size() - end)));
    if (std::min(before, after) > std::pow(kLeastShareBesideDropout, 2) * std::max(before, after))
      damage.dropouts.push_back({data.x[first], data.x[end - 1]});
  }
}

}  // namespace

Damage Damage::of(const Dataset& data) {
  if (!std::ranges::is_sorted(data.x)) return of(in_order(data));
  Damage damage;
  if (!is_signal(data.y)) return damage;
  find_rails(data.y, damage);
  find_dropouts(data, damage);
  return damage;
}

void Damage::mark(Dataset& data, size_t row) const {
  double& y = data.y[row];
  if (y == low_rail || y == high_rail) {
    data.limit.resize(data.size());
    data.limit[row] = y == low_rail ? -1 : 1;
  }
  if (y != 0) return;
  const auto dropout = std::ranges::lower_bound(dropouts, data.x[row], {}, &Dropout::last);
  if (dropout != dropouts.end() && dropout->first <= data.x[row]) y = std::nan("");
}

Dataset Damage::marked(Dataset data) const {
  for (size_t row = 0; row < data.size(); ++row) mark(data, row);
  return data;
}

}  // namespace loeve
