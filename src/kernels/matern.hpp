#pragma once

#include "kernels/kernel.hpp"

/// The Matérn process of unit variance and rate, with ν = order − ½:
///
///     k(τ) = exp(−τ) Σ_{p < order} g_p τᵖ / p!,    s(ω) ∝ (1 + ω²)^(−order).
///
/// A lengthscale ℓ is the rate √(2ν)/ℓ.
namespace loeve {

inline constexpr int64_t kHighestOrder = 6;

/// g_0 … g_{order−1}.
std::vector<double> matern_coefficients(int64_t order);

/// k at lags that are at least 0.
Tensor matern_correlation(const Tensor& lag, int64_t order);

/// s(ω) for any ν > 0, with ∫ s dω = 1.
Tensor matern_density(const Tensor& omega, double nu);

/// Paths at the times `clock`, by regular Fourier features: (n, count). They hold within any
/// window as long as `span`, and show detail down to lags of `finest`.
Tensor draw_matern(const Tensor& clock, int64_t order, double span, double finest,
                   const Paths& paths);

/// Those of several terms, one after the other.
std::vector<double> matern_coefficients(std::span<const int64_t> orders);

}  // namespace loeve
