#include "models/field/radial_matern.hpp"

#include <torch/csrc/autograd/custom_function.h>

#include <algorithm>
#include <cmath>

#include "gp/kernels/matern.hpp"
#include "gp/solvers/statespace/recursion.hpp"
#include "models/field/radial_pairs.hpp"

namespace loeve {
namespace {

std::vector<double> matern_polynomial(int64_t order) {
  std::vector<double> polynomial = recursion::matern_coefficients(order);
  for (size_t p = 2; p < polynomial.size(); ++p)
    polynomial[p] /= std::tgamma(static_cast<double>(p + 1));
  return polynomial;
}

struct RadialPairs : torch::autograd::Function<RadialPairs> {
  /// `sites` is (batch, 5, n) and contiguous, as `SitePairs` has each.
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& sites,
                        int64_t order) {
    const std::vector<double> polynomial = matern_polynomial(order);
    const int64_t n = sites.size(2);
    Tensor values = at::empty({sites.size(0), n, n}, kReal);
    for (int64_t b = 0; b < sites.size(0); ++b) {
      fill_pairs({&elements(sites)[b * sites.size(1) * n], static_cast<size_t>(n), polynomial},
                 &elements(values)[b * n * n]);
    }
    context->saved_data["sites"] = sites.detach();
    context->saved_data["order"] = order;
    return values;
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& given) {
    const std::vector<double> polynomial = matern_polynomial(context->saved_data["order"].toInt());
    const Tensor sites = context->saved_data["sites"].toTensor();
    const Tensor pull = given[0].contiguous();
    const Tensor gradient = at::zeros_like(sites);
    const int64_t n = sites.size(2);
    for (int64_t b = 0; b < sites.size(0); ++b) {
      const int64_t first = b * sites.size(1) * n;
      pull_pairs({&elements(sites)[first], static_cast<size_t>(n), polynomial},
                 &elements(pull)[b * n * n], &elements(gradient)[first]);
    }
    return {gradient, Tensor()};
  }
};

}  // namespace

Tensor radial_matern(const RadialSites& left, const RadialSites& right, int64_t order) {
  Tensor square = scalar_tensor(0);
  for (int64_t a = 0; a < left.places.size(-1); ++a)
    square = square +
             (left.places.select(-1, a).unsqueeze(-1) - right.places.select(-1, a).unsqueeze(-2))
                 .square();
  return matern_correlation(square.sqrt(), order) *
         left.amplitudes.matmul(right.amplitudes.transpose(-1, -2));
}

Tensor radial_matern_among(const RadialSites& sites, int64_t order) {
  if (!sites.places.is_cpu() || at::tracer::impl::is_dispatch_enabled())
    return radial_matern(sites, sites, order);
  const auto padded = [](const Tensor& values, int64_t width) {
    return at::constant_pad_nd(values, {0, width - values.size(-1)});
  };
  const Tensor rows = at::cat({padded(sites.places, SitePairs::kPlaceRows),
                               padded(sites.amplitudes, SitePairs::kAmplitudeRows)},
                              -1)
                          .transpose(-1, -2)
                          .contiguous();
  return rows.dim() == 2 ? RadialPairs::apply(rows.unsqueeze(0), order).squeeze(0)
                         : RadialPairs::apply(rows, order);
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
