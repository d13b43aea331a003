#include "spectra/radial_matern.hpp"

#include <torch/csrc/autograd/custom_function.h>

#include <algorithm>
#include <cmath>

#include "spectra/matern.hpp"

namespace loeve {
namespace {

/// Fills k(τ) and k′(τ)/τ, each (n, n), for n points of `dimensions` coordinates.
void fill_pairs(std::span<const double> points, size_t dimensions,
                const std::vector<double>& polynomial, double* values, double* slopes) {
  const size_t n = points.size() / dimensions;
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j <= i; ++j) {
      double square = 0;
      for (size_t a = 0; a < dimensions; ++a) {
        const double lag = points[i * dimensions + a] - points[j * dimensions + a];
        square += lag * lag;
      }
      const double tau = std::min(std::sqrt(square), 700.0);
      double value = 0;
      double slope = 0;
      for (size_t p = polynomial.size(); p-- > 0;) {
        slope = slope * tau + value;
        value = value * tau + polynomial[p];
      }
      const double decay = std::exp(-tau);
      values[i * n + j] = values[j * n + i] = value * decay;
      if (slopes != nullptr)
        slopes[i * n + j] = slopes[j * n + i] = tau > 1e-9 ? (slope - value) * decay / tau : 0;
    }
  }
}

struct RadialPairs : torch::autograd::Function<RadialPairs> {
  /// `points` is (batch, n, k).
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& points,
                        int64_t order) {
    std::vector<double> polynomial = matern_coefficients(order);
    for (size_t p = 2; p < polynomial.size(); ++p)
      polynomial[p] /= std::tgamma(static_cast<double>(p + 1));
    const Tensor whole = points.detach().contiguous();
    Tensor values = at::empty({points.size(0), points.size(1), points.size(1)}, kReal);
    const Tensor slopes = points.requires_grad() ? at::empty_like(values) : Tensor();
    for (int64_t b = 0; b < points.size(0); ++b) {
      fill_pairs(elements(whole[b]), points.size(2), polynomial, values[b].data_ptr<double>(),
                 slopes.defined() ? slopes[b].data_ptr<double>() : nullptr);
    }
    context->saved_data["points"] = whole;
    context->saved_data["slopes"] = slopes;
    return values;
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& given) {
    const Tensor points = context->saved_data["points"].toTensor();
    const Tensor pull = given[0] * context->saved_data["slopes"].toTensor();
    // Σ_j (pull_ij + pull_ji)(z_i − z_j), with the sums of `pull` as one more column.
    const Tensor padded = at::constant_pad_nd(points, {0, 1}, 1);
    const Tensor sums = pull.bmm(padded) + pull.transpose(1, 2).bmm(padded);
    return {sums.slice(2, -1) * points - sums.slice(2, 0, -1), Tensor()};
  }
};

}  // namespace

Tensor radial_matern(const Tensor& left, const Tensor& right, int64_t order) {
  Tensor square = scalar_tensor(0);
  for (int64_t a = 0; a < left.size(-1); ++a)
    square =
        square + (left.select(-1, a).unsqueeze(-1) - right.select(-1, a).unsqueeze(-2)).square();
  return matern_correlation(square.sqrt(), order);
}

Tensor radial_matern_among(const Tensor& points, int64_t order) {
  if (!points.is_cpu() || at::tracer::impl::is_dispatch_enabled())
    return radial_matern(points, points, order);
  return points.dim() == 2 ? RadialPairs::apply(points.unsqueeze(0), order).squeeze(0)
                           : RadialPairs::apply(points, order);
}

RadialWaves radial_waves(int64_t dimensions, int64_t order, int64_t count, Random& random) {
  // One quantile from each of `count` strata, in a random order.
  const Tensor jitter = at::empty({count}, kReal);
  for (double& value : elements(jitter)) value = random.uniform();
  const Tensor u = (normals(random, {count}).argsort() + jitter) / count;
  const Tensor radius = (u / (1 - u)).square().clamp_max(1e9);
  // The densities of log r under the spectrum and under that law.
  const double nu = static_cast<double>(order) - 0.5;
  const double half = static_cast<double>(dimensions) / 2;
  const Tensor wanted =
      2 * radius.pow(dimensions) * (1 + radius.square()).pow(-nu - half) / std::beta(half, nu);
  const Tensor drawn = (u * (1 - u) / 2).clamp_min(1e-9);
  const Tensor directions = normals(random, {count, dimensions});
  return {directions * (radius / directions.norm(2, 1)).unsqueeze(1), wanted / drawn};
}

}  // namespace loeve
