#include "gp/likelihood/angles.hpp"

namespace loeve {
namespace {

/// An angle follows the mean direction of this many rows on each side: none where it turns fast,
/// and many where it is noisy.
constexpr std::array<int64_t, 3> kGuideReaches = {0, 3, 30};
/// A slip by a turn and a true turn look alike from one row to the next, but not over these many.
constexpr int64_t kRoughnessLags = 6;
/// Values go round if this many steps are nearly a whole turn, and they outnumber those near half
/// of one, as they would not in noise.
constexpr int64_t kFewestCrossings = 3;

Tensor directions(const Tensor& angles, double turn) {
  return at::polar(at::ones_like(angles), angles * (2 * kPi / turn));
}

/// Each row's guide is the mean direction about it, which takes the short way from row to row.
Tensor guide_of(const Tensor& angles, double turn, int64_t reach) {
  const Tensor sums = at::constant_pad_nd(directions(angles, turn), {reach + 1, reach}).cumsum(0);
  const Tensor guide = (sums.slice(0, 2 * reach + 1) - sums.slice(0, 0, angles.size(0))).angle() *
                       (turn / (2 * kPi));
  return guide - at::constant_pad_nd((guide.diff() / turn).round().cumsum(0), {1, 0}) * turn;
}

double roughness_of(const Tensor& y) {
  double sum = 0;
  for (int64_t lag = 1; lag <= kRoughnessLags && 2 * lag < y.size(0); ++lag)
    sum += number(
        (y.slice(0, 2 * lag) + y.slice(0, 0, -2 * lag) - 2 * y.slice(0, lag, -lag)).abs().sum());
  return sum;
}

}  // namespace

double mean_angle(const Tensor& angles, double turn) {
  return number(directions(angles, turn).sum().angle()) * turn / (2 * kPi);
}

Tensor unwrapped(const Tensor& angles, double turn) {
  const auto along = [&](const Tensor& guide) {
    return angles + ((guide - angles) / turn).round() * turn;
  };
  std::vector<Tensor> readings = {along(scalar_tensor(mean_angle(angles, turn)))};
  for (const int64_t reach : kGuideReaches)
    readings.push_back(along(guide_of(angles, turn, reach)));
  return std::ranges::min(readings, {}, roughness_of);
}

double apparent_turn(const Tensor& y) {
  const double least = number(y.min());
  const double most = number(y.max());
  for (const double turn : {2 * kPi, 360.0}) {
    const double first = least < 0 ? -turn / 2 : 0;
    if (least < first || most > first + turn) continue;
    const Tensor steps = y.diff().abs() / turn;
    const int64_t crossings = count_true(steps > 0.8);
    if (crossings >= kFewestCrossings && crossings > 2 * count_true((steps - 0.6).abs() < 0.2))
      return turn;
  }
  return 0;
}

}  // namespace loeve
