#include "models/lattice/torus.hpp"

#include "core/numerics/lattice.hpp"

namespace loeve {
namespace {

/// Files round their coordinates. A point this near to a cell, in steps, lies on it.
constexpr double kCellTolerance = 0.02;
/// A shorter side has too few frequencies to learn a density on.
constexpr int64_t kShortestSide = 16;
/// The period over the window. A wider margin slows both the FFTs and the learning.
constexpr double kPeriodShare = 1.25;
/// A power of the density stands in for the inverse of a block of the precision. Of 0.5, 0.7 and 1,
/// this one converged fastest on measured surfaces.
constexpr double kPreconditionerPower = 0.7;

/// The next even length that has no prime factor over 5.
int64_t fast_length(int64_t least) {
  for (int64_t length = least + least % 2;; length += 2) {
    int64_t rest = length;
    for (const int64_t prime : {2, 3, 5}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return length;
  }
}

}  // namespace

std::optional<Torus> Torus::around(const Tensor& x) {
  const std::optional<Lattice> lattice =
      x.dim() == 2 && x.size(1) == 2 ? Lattice::of(x) : std::nullopt;
  if (!lattice) return std::nullopt;
  Torus torus{x.amin(0), at::empty({2}, kReal), {}, {}};
  for (int64_t a = 0; a < 2; ++a) {
    if (lattice->axes[a].size(0) < kShortestSide) return std::nullopt;
    const Tensor gaps = lattice->axes[a].diff();
    const double steps = number((gaps / gaps.median()).round().sum());
    if (steps > static_cast<double>(x.size(0))) return std::nullopt;
    torus.step[a] = gaps.sum() / steps;
    torus.window[a] = std::llround(steps) + 1;
    torus.period[a] = fast_length(std::llround(kPeriodShare * (steps + 1)));
  }
  const Tensor coordinates = torus.coordinates(x);
  if (4 * x.size(0) < torus.window[0] * torus.window[1] || !torus.holds(coordinates) ||
      any_true(at::bincount(torus.cell(coordinates)) > 1))
    return std::nullopt;
  return torus;
}

Tensor Torus::coordinates(const Tensor& x) const {
  const Tensor exact = (x - origin) / step;
  const Tensor whole = exact.round();
  return at::where((exact - whole).abs() < kCellTolerance, whole, exact);
}

bool Torus::holds(const Tensor& coordinates) const {
  return !any_true((coordinates != coordinates.round()) | (coordinates < 0) |
                   (coordinates >= to_tensor(window)));
}

Tensor Torus::cell(const Tensor& coordinates) const {
  const Tensor wrapped = coordinates.to(at::kLong).remainder(to_tensor(period));
  return wrapped.select(-1, 0) * period[1] + wrapped.select(-1, 1);
}

Tensor Torus::table(const Tensor& cells, const Tensor& values) const {
  std::vector<int64_t> shape = values.sizes().vec();
  shape.back() = period[0] * period[1];
  return at::zeros(shape, kReal).index_copy_(-1, cells, values).unflatten(-1, period);
}

Tensor Torus::frequencies() const {
  const std::vector<Tensor> axes = {at::fft_fftfreq(period[0], 1, kReal),
                                    at::fft_rfftfreq(period[1], 1, kReal)};
  return at::stack(at::meshgrid(axes, "ij"), 2) * (2 * kPi);
}

Tensor filtered(const Tensor& gain, const Tensor& tables) {
  const Tensor spectrum = at::fft_rfft2(tables);
  at::view_as_real(spectrum).mul_(gain.unsqueeze(-1));
  return at::fft_irfft2(spectrum);
}

Tensor Completion::operator()(const Tensor& values, const Tensor& start) const {
  const Tensor is_exact = precision.isinf();
  const Tensor is_free = (~is_exact).to(kReal);
  const Tensor pull = precision.masked_fill(is_exact, 0);
  const Tensor inverse = density.reciprocal();
  // Scaled so that a residual's size under it is in squared sds.
  Tensor easing = density.pow(kPreconditionerPower);
  easing /= (easing * inverse).mean();
  const auto dot = [](const Tensor& a, const Tensor& b) {
    return number(at::dot(a.view(-1), b.view(-1)));
  };

  Tensor x = at::where(is_exact, values, start);
  Tensor residual = (pull * (values - x) - filtered(inverse, x)).mul_(is_free);
  Tensor direction = filtered(easing, residual).mul_(is_free);
  double size = dot(residual, direction);
  const double enough = tolerance * tolerance * number(is_free.sum());
  for (int64_t steps = 0; steps < most_steps && size > enough; ++steps) {
    const Tensor bent = filtered(inverse, direction).mul_(is_free).addcmul_(pull, direction);
    const double length = size / dot(direction, bent);
    x.add_(direction, length);
    residual.sub_(bent, length);
    Tensor eased = filtered(easing, residual).mul_(is_free);
    const double previous = std::exchange(size, dot(residual, eased));
    direction = eased.add_(direction, size / previous);
  }
  return x;
}

}  // namespace loeve
