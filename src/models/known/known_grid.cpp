#include "models/known/known_grid.hpp"

#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/numerics/series.hpp"
#include "models/known/factorisation.hpp"

namespace loeve {
namespace {

constexpr int64_t kStationaryFeatures = 16'385;

FrequencyGrid grid_of(double spacing, double cutoff) {
  const double count = std::clamp(std::ceil(cutoff / spacing), 2.0, 1e15);
  return {spacing * count, static_cast<int64_t>(count)};
}

/// How much each of ±ω can add to the kernel: s(ω), or √s(ω, ω) by Cauchy and Schwarz.
Tensor strength(const Density& density, const Tensor& omega) {
  const Tensor both = at::cat({omega, -omega});
  const Tensor values =
      density.stationary ? density.stationary(both).abs() : density.joint(both, both).abs().sqrt();
  return values.view({2, -1}).sum(0).nan_to_num(0);
}

/// The share of the strength at and above each frequency of a grid, (k,).
Tensor tail_shares(const Density& density, const FrequencyGrid& grid) {
  const Tensor inside =
      strength(density, grid.frequencies().slice(0, grid.half_count - 1)) * grid.spacing();
  // Past the cutoff, log ω grows as u²: finely where a Gaussian dies, and far out for a power law.
  constexpr double kStep = 0.02;
  const Tensor u = at::arange(0.5, 320, 1.0, kReal) * kStep;
  const Tensor far = u.square().exp() * (grid.cutoff - grid.spacing() / 2);
  const Tensor tails =
      at::cat({inside, (strength(density, far) * far * u * (2 * kStep)).sum().view(1)})
          .flip(0)
          .cumsum(0)
          .flip(0);
  return tails / tails[0].clamp_min(1e-300) * (density.stationary ? 1 : 2);
}

/// The smallest grid of this spacing whose tail is within the tolerance, or the largest allowed.
FrequencyGrid cut(const Density& density, double spacing, double tolerance, int64_t most) {
  const double highest = spacing * std::ceil(static_cast<double>(most) / 2);
  for (double cutoff = 4 * density.bandwidth;; cutoff *= 2) {
    const FrequencyGrid grid = grid_of(spacing, std::min(cutoff, highest - spacing / 2));
    const auto needed = (tail_shares(density, grid) > tolerance / 2).sum().item<int64_t>();
    if (needed <= grid.half_count)
      return grid_of(spacing, spacing * (static_cast<double>(needed) - 0.5));
    if (cutoff >= highest) return grid;
  }
}

/// k(x, x) on a grid; for a stationary density, k at the lags x.
Tensor profile(const Density& density, const FrequencyGrid& grid, const Tensor& x) {
  const Tensor omega = grid.frequencies();
  const Tensor factor = density.stationary
                            ? (density.stationary(omega) * grid.spacing()).unsqueeze(1)
                            : factorise(density.joint, omega, grid.spacing());
  const Tensor norms = evaluate_series(grid, real_factor_of(factor), x).square().sum(1);
  return norms.sqrt();
}

/// Copies of the kernel stand a period apart. A grid of an unrelated spacing puts them elsewhere,
/// so the two differ by what the copies add. `span` is the range of x, or of lags, that matters.
double aliasing_of(const Density& density, const FrequencyGrid& grid, double span) {
  const Tensor x =
      at::linspace(-span, span, std::clamp<int64_t>(2 * grid.size() + 1, 257, 16'385), kReal);
  const FrequencyGrid other = grid_of(grid.spacing() / std::numbers::phi, grid.cutoff);
  const Tensor reference = profile(density, other, x);
  return number((profile(density, grid, x) - reference).abs().max() / reference.max());
}

}  // namespace

KnownGrid choose_known_grid(const Density& density, const ApproximationOptions& options) {
  const bool stationary = static_cast<bool>(density.stationary);
  const int64_t most =
      options.max_features.value_or(stationary ? kStationaryFeatures : limits::kKnownFeatures);
  const double half = std::max(10.0, 20 * density.extent);
  KnownGrid chosen;
  if (const auto given = density.grid ? density.grid : options.grid) {
    chosen.grid = *given;
    chosen.domain = {-given->reach(), given->reach()};
    if (density.grid) return {chosen.grid, std::nan(""), std::nan(""), false, chosen.domain};
    chosen.truncation = number(tail_shares(density, *given)[-1]);
    chosen.aliasing = aliasing_of(density, *given, given->reach());
    return chosen;
  }

  chosen.domain = options.domain.value_or(std::array{-half, half});
  const double span = chosen.domain[1] - chosen.domain[0];
  // Below this, the estimate is the rounding of the phases.
  const auto rounding = [](const FrequencyGrid& grid) {
    return 2e-12 + 1e-15 * static_cast<double>(grid.size());
  };
  for (double margin = density.extent * (stationary ? 8 : 1);; margin *= 1.5) {
    const double reach = stationary ? (span + margin) / 2 : margin;
    chosen.grid = cut(density, kPi / reach, options.tolerance, most);
    chosen.truncation = number(tail_shares(density, chosen.grid)[-1]);
    chosen.aliasing = aliasing_of(density, chosen.grid, stationary ? span : reach);
    // Once the cutoff's error leads, a finer spacing would only lower the cutoff.
    if (chosen.aliasing <= std::max({options.tolerance, rounding(chosen.grid), chosen.truncation}))
      break;
    if (margin > 1e6 * density.extent) {
      fail(
          "the kernel does not decay along x, so no grid avoids aliasing; give it as a stationary "
          "density, or give a grid");
    }
  }
  chosen.vanishes = !stationary;
  if (chosen.vanishes)
    chosen.domain = {-std::numeric_limits<double>::infinity(),
                     std::numeric_limits<double>::infinity()};
  return chosen;
}

}  // namespace loeve
