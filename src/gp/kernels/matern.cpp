#include "gp/kernels/matern.hpp"

#include <algorithm>
#include <cmath>

#include "gp/solvers/statespace/recursion.hpp"

namespace loeve {

Tensor matern_correlation(const Tensor& lag, int64_t order) {
  const std::vector<double> g = recursion::matern_coefficients(order);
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

Tensor matern_distribution(const Tensor& omega, int64_t order) {
  // Student's distribution for an odd number of degrees.
  const Tensor falling = 1 / (1 + omega.square());
  Tensor sum = omega.atan();
  Tensor term = omega * falling;
  for (int64_t p = 1; p < order; ++p) {
    sum = sum + term;
    term = term * falling * (2.0 * static_cast<double>(p) / static_cast<double>(2 * p + 1));
  }
  return 0.5 + sum / kPi;
}

}  // namespace loeve
