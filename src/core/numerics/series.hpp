#pragma once

#include "core/numerics/tensors.hpp"
#include "loeve/grid.hpp"

/// Real processes are computed in the real basis
///
///     ψ(x) = [1, cos(Δω x) … cos((k−1)Δω x), sin(Δω x) … sin((k−1)Δω x)],
///
/// which spans the same m dimensions as Φ at a quarter of the arithmetic.
namespace loeve {

/// ψ: (n,) → (n, m).
Tensor real_basis(const FrequencyGrid& grid, const Tensor& x);

/// Coefficients of Φ as coefficients of ψ: Φ C = ψ fold(C). Both are (m, q) and complex.
Tensor fold(const Tensor& factor);

/// The inverse of `fold`.
Tensor unfold(const Tensor& coefficients);

/// A real W of shape (m, 2q) with ψ W Wᵀ ψᵀ = Re[Φ C C† Φ†].
Tensor real_factor_of(const Tensor& factor);

/// ψ(x) W, to about 1e-12, through an FFT where that is quicker: (m, q) and (n,) → (n, q).
Tensor evaluate_series(const FrequencyGrid& grid, const Tensor& coefficients, const Tensor& x);

}  // namespace loeve
