#include "gp/likelihood/transform.hpp"

#include "core/fail.hpp"

namespace loeve {
namespace {

/// Values outside the domain are moved to this, so that their scores are bad but finite.
constexpr double kLeastArgument = 1e-150;
/// e to this power is still finite.
constexpr double kHighestExponent = 709;

/// For distances from a bound: none if no value is on it, and else about the smallest that counts.
double shift_for(const Tensor& distances) {
  const Tensor positive = distances.masked_select(distances > 0);
  if (positive.size(0) == distances.size(0)) return 0;
  return positive.size(0) == 0 ? 1
                               : std::max(number(positive.min()), number(positive.median()) / 20);
}

}  // namespace

Transform Transform::of(Kind kind, const Tensor& y, const Range& range) {
  const double usual_top = number(y.max()) <= 1 ? 1 : 100;
  Transform transform{kind, 0, range.has_cap() ? range.high : usual_top,
                      range.has_floor() ? range.low : 0};
  if (kind == kLog) transform.shift = shift_for(y - transform.bottom);
  if (kind == kLogit)
    transform.shift = shift_for(at::minimum(y - transform.bottom, transform.top - y));
  if (!transform.holds_for(y)) {
    fail(
        "`transform={}` needs values {}, but they run from {} to {}; use `transform=none`, or give "
        "`bounds`",
        transform.name(), kind == kLogit ? "from 0 to 1, or from 0 to 100" : "of at least 0",
        number(y.min()), number(y.max()));
  }
  return transform;
}

bool Transform::holds_for(const Tensor& y) const {
  if (kind == kNone) return true;
  const double room =
      number((kind == kLogit ? at::minimum(y - bottom, top - y) : y - bottom).min());
  return room > 0 || (room == 0 && (kind == kSqrt || shift > 0));
}

Tensor Transform::forward(const Tensor& y) const {
  if (kind == kNone) return y;
  if (kind == kSqrt) return (y - bottom).clamp_min(0).sqrt();
  const Tensor log = (y - bottom + shift).clamp_min(kLeastArgument).log();
  return kind == kLog ? log : log - (top + shift - y).clamp_min(kLeastArgument).log();
}

Tensor Transform::inverse(const Tensor& z) const {
  if (kind == kNone) return z;
  if (kind == kSqrt) return z.clamp_min(0).square() + bottom;
  if (kind == kLog) return (z.clamp_max(kHighestExponent).exp() - shift).clamp_min(0) + bottom;
  return (z.sigmoid() * (top - bottom + 2 * shift) - shift + bottom).clamp(bottom, top);
}

Tensor Transform::log_slope(const Tensor& y) const {
  if (kind == kNone) return at::zeros_like(y);
  const Tensor log = (y - bottom + shift).clamp_min(kLeastArgument).log();
  if (kind == kSqrt) return -log / 2 - std::numbers::ln2;
  return kind == kLog ? -log
                      : std::log(top - bottom + 2 * shift) - log -
                            (top + shift - y).clamp_min(kLeastArgument).log();
}

}  // namespace loeve
