#include "loeve/density.hpp"

#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "gp/kernels/matern.hpp"

namespace loeve {
namespace {

void require_positive(const char* name, double value) {
  if (!(value > 0) || !std::isfinite(value))
    fail("the kernel's {} is {}, but must be a positive number", name, value);
}

Tensor phasor(const Tensor& phase) {
  return at::complex(phase.cos(), phase.sin());
}

/// B as a tensor, checked.
Tensor weight_matrix(const HmkComponent& component) {
  const auto count = std::ssize(component.frequencies);
  std::vector<double> parts;
  for (const auto& row : component.weights) {
    for (const std::complex<double> weight : row)
      parts.insert(parts.end(), {weight.real(), weight.imag()});
  }
  const bool square = std::ranges::all_of(
      component.weights, [&](const auto& row) { return std::ssize(row) == count; });
  if (count == 0 || !square || std::ssize(component.weights) != count) {
    fail(
        "the kernel has {0} frequencies, so its weights B must be a {0} by {0} matrix, and not "
        "empty",
        count);
  }
  Tensor b = at::view_as_complex(to_tensor(parts).view({count, count, 2}));
  const double largest = number(b.abs().max());
  if (const Tensor skew = (b - b.conj().t()).abs(); !(number(skew.max()) <= 1e-12 * largest)) {
    const auto at = skew.argmax().item<int64_t>();
    fail(
        "the kernel's weights B are not Hermitian: entry ({0}, {1}) must be the conjugate of entry "
        "({1}, {0})",
        at / count + 1, at % count + 1);
  }
  if (const double least = number(at::linalg_eigvalsh(b)[0]); least < -1e-12 * largest) {
    fail(
        "the kernel's weights B are not positive semi-definite: they have the eigenvalue {:.4g}; "
        "make the "
        "diagonal larger",
        least);
  }
  return b;
}

/// Σ B_ij left_i conj(right_j), over the last axis of each.
Tensor weighted_products(const Tensor& left, const Tensor& b, const Tensor& right) {
  const Tensor weighted = left.matmul(b);
  Tensor sum = scalar_tensor(0);
  for (int64_t j = 0; j < b.size(0); ++j)
    sum = sum + weighted.select(-1, j) * right.select(-1, j).conj();
  return sum;
}

/// The LSK is g(x)g(x′) with g = exp(−ax²), so a component is a bilinear form in shifted Gaussians.
Density hmk_component(const HmkComponent& component) {
  require_positive("a", component.a);
  require_positive("scale", component.scale);
  const double a = component.a * component.scale * component.scale;
  const double centre = component.centre;
  const Tensor eta = to_tensor(component.frequencies);
  const Tensor b = weight_matrix(component);
  const auto in_frequency = [=](const Tensor& omega) {
    const Tensor column = omega.unsqueeze(-1);
    return ((column - eta).square() / (-4 * a)).exp() / std::sqrt(4 * kPi * a) *
           phasor(-centre * column);
  };
  const auto in_space = [=](const Tensor& x) {
    const Tensor u = (x - centre).unsqueeze(-1);
    return (-a * u.square()).exp() * phasor(u * eta);
  };
  Density density;
  density.joint = [=](const Tensor& omega, const Tensor& other) {
    return weighted_products(in_frequency(omega), b, in_frequency(other));
  };
  density.closed_form = [=](const Tensor& x, const Tensor& other) {
    return weighted_products(in_space(x), b, in_space(other));
  };
  density.bandwidth = number(eta.abs().max()) + 2 * std::sqrt(a);
  density.extent = std::abs(centre) + 6 / std::sqrt(a);
  return density;
}

Density::Function sum_of(const Density::Function& first, const Density::Function& second) {
  return [=](const Tensor& a, const Tensor& b) { return first(a, b) + second(a, b); };
}

}  // namespace

Density lsk(double a) {
  Density density = hmk({{a, {0.0}, {{1.0}}}});
  // As the paper writes them, in the midpoint and the lag.
  density.joint = [a](const Tensor& omega, const Tensor& other) {
    return (((omega + other) / 2).square() / (-2 * a) - (omega - other).square() / (8 * a)).exp() /
           (4 * kPi * a);
  };
  density.closed_form = [a](const Tensor& x, const Tensor& other) {
    return (-2 * a * ((x + other) / 2).square() - a / 2 * (x - other).square()).exp();
  };
  return density;
}

Density hmk(const std::vector<HmkComponent>& components) {
  if (components.empty()) fail("the kernel has no components; give at least one");
  Density sum = hmk_component(components[0]);
  for (size_t i = 1; i < components.size(); ++i) {
    const Density next = hmk_component(components[i]);
    sum = {sum_of(sum.joint, next.joint), nullptr, sum_of(sum.closed_form, next.closed_form),
           std::max(sum.bandwidth, next.bandwidth), std::max(sum.extent, next.extent)};
  }
  return sum;
}

Density rbf(double lengthscale, double variance) {
  return spectral_mixture({{0, lengthscale, variance}});
}

Density matern(double nu, double lengthscale, double variance) {
  require_positive("nu", nu);
  require_positive("lengthscale", lengthscale);
  require_positive("variance", variance);
  const double rate = std::sqrt(2 * nu) / lengthscale;
  Density density{.bandwidth = 1 / lengthscale, .extent = lengthscale};
  density.stationary = [=](const Tensor& omega) {
    return matern_density(omega / rate, nu) * (variance / rate);
  };
  if (const auto order = std::llround(nu + 0.5); static_cast<double>(order) == nu + 0.5) {
    density.closed_form = [=](const Tensor& x, const Tensor& other) {
      return variance * matern_correlation((x - other).abs() * rate, order);
    };
  }
  return density;
}

Density spectral_mixture(const std::vector<SpectralPeak>& peaks) {
  if (peaks.empty()) fail("the kernel has no components; give at least one");
  Density density{.bandwidth = 0, .extent = 0};
  for (const SpectralPeak& peak : peaks) {
    require_positive("lengthscale", peak.lengthscale);
    require_positive("variance", peak.variance);
    density.bandwidth =
        std::max(density.bandwidth, std::abs(peak.frequency) + 1 / peak.lengthscale);
    density.extent = std::max(density.extent, peak.lengthscale);
  }
  density.stationary = [peaks](const Tensor& omega) {
    Tensor sum = at::zeros_like(omega);
    for (const auto& [frequency, length, variance] : peaks) {
      for (const double centre : {frequency, -frequency}) {
        sum += (((omega - centre) * length).square() / -2).exp() *
               (variance * length / std::sqrt(8 * kPi));
      }
    }
    return sum;
  };
  density.closed_form = [peaks](const Tensor& x, const Tensor& other) {
    const Tensor lag = x - other;
    Tensor sum = at::zeros_like(lag);
    for (const auto& [frequency, length, variance] : peaks)
      sum += variance * ((lag / length).square() / -2).exp() * (lag * frequency).cos();
    return sum;
  };
  return density;
}

}  // namespace loeve
