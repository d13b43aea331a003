#include "kernels/matern.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/fourier_kernel.hpp"

namespace loeve {

std::vector<double> matern_coefficients(int64_t order) {
  std::vector<double> g = {1};
  for (int64_t p = 1; p < order; ++p) {
    g.push_back(g.back() * 2 * static_cast<double>(order - p) /
                static_cast<double>(2 * order - 1 - p));
  }
  return g;
}

Tensor matern_correlation(const Tensor& lag, int64_t order) {
  const std::vector<double> g = matern_coefficients(order);
  // Past this lag the correlation is zero in float64, and the polynomial might overflow.
  const Tensor tau = lag.clamp_max(800);
  Tensor sum = at::full_like(tau, g.back());
  for (int64_t p = order - 1; p > 0; --p) sum = sum * tau / p + g[p - 1];
  return sum * (-tau).exp();
}

Tensor matern_density(const Tensor& omega, double nu) {
  return (1 + omega.square()).pow(-nu - 0.5) *
         (std::exp(std::lgamma(nu + 0.5) - std::lgamma(nu)) / std::sqrt(kPi));
}

Tensor draw_matern(const Tensor& clock, int64_t order, double span, double finest,
                   const Paths& paths) {
  constexpr double kMemory = 40;  // The correlation is below 1e-11 past this lag.
  constexpr double kMostFeatures = 1 << 19;
  const double nu = static_cast<double>(order) - 0.5;
  // The tail past ω holds a variance of about ω^(−2ν).
  const double cutoff =
      std::min(std::pow(1e12, 0.5 / nu), std::max(kPi / finest, 2 * std::pow(200, 0.5 / nu)));
  const auto band = [&](double highest, double period, uint64_t part, const auto& share) {
    const double count = std::min(std::ceil(highest * period / (2 * kPi)) + 1, kMostFeatures);
    const FrequencyGrid grid{2 * kPi / period * count, static_cast<int64_t>(count)};
    const Tensor omega = grid.frequencies().slice(0, grid.half_count - 1);
    return FourierKernel::stationary(grid, matern_density(omega, nu) * share(omega))
        .draw(clock, paths.branch(part));
  };
  if (span > kMemory / 4) return band(cutoff, span + kMemory, 0, [](const Tensor&) { return 1.0; });
  // A memory far longer than the span needs a fine grid at low frequencies only. What is left
  // above `edge` forgets within the span, so a coarse grid serves for it.
  const double edge = 80 / span;
  const auto low = [&](const Tensor& omega) { return (-(omega / edge).pow(8)).exp(); };
  Tensor slow = band(std::min(cutoff, 1.6 * edge), span + kMemory, 0, low);
  if (cutoff < edge / 8) return slow;
  return slow + band(cutoff, 2 * span, 1, [&](const Tensor& omega) { return 1 - low(omega); });
}

std::vector<double> matern_coefficients(std::span<const int64_t> orders) {
  std::vector<double> all;
  for (const int64_t order : orders)
    std::ranges::copy(matern_coefficients(order), std::back_inserter(all));
  return all;
}

}  // namespace loeve
