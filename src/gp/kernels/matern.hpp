#pragma once

#include "gp/kernels/kernel.hpp"

/// The Matérn process of unit variance and rate, with ν = order − ½:
///
///     k(τ) = exp(−τ) Σ_{p < order} g_p τᵖ / p!,    s(ω) ∝ (1 + ω²)^(−order).
///
/// A lengthscale ℓ is the rate √(2ν)/ℓ.
namespace loeve {

inline constexpr int64_t kHighestOrder = 6;

/// k at lags that are at least 0.
Tensor matern_correlation(const Tensor& lag, int64_t order);

/// s(ω) for any ν > 0, with ∫ s dω = 1.
Tensor matern_density(const Tensor& omega, double nu);

/// The integral of s up to ω.
Tensor matern_distribution(const Tensor& omega, int64_t order);

}  // namespace loeve
