#pragma once

#include "core/numerics/tensors.hpp"

/// The slow functions of x by which a kernel's size and lengthscale change.
namespace loeve {

/// cos(jπt) for j = first … first + count − 1, where t runs from 0 to 1 over the data's range and
/// stands still outside it: (n, count). Envelopes are sums of these.
Tensor cosine_basis(const Tensor& x, int64_t first, int64_t count);

/// The orders (j_1 … j_d) of the first `count` products of such cosines over d inputs, from the
/// slowest, without the constant: (count, d).
Tensor envelope_orders(int64_t inputs, int64_t count);

/// Those products at points that are (n,) or (n, d): (n, count).
Tensor envelope_basis(const Tensor& x, int64_t count);
/// `envelope_basis`·terms. Over two inputs the basis is never formed, which spares a large map.
Tensor log_envelope(const Tensor& x, const Tensor& terms);

inline constexpr int64_t kKnotsPerWarpTerm = 3;
/// A warp's speed at its knots, from the cosine terms of its log: (terms, …) → (knots, …).
Tensor warp_speeds(const Tensor& terms);

/// The integrals from 0 to x of `knots` hat functions that cover the data's range and sum to 1
/// everywhere: (n, knots). A warp is their sum, weighted by the speed at each knot.
Tensor warp_basis(const Tensor& x, int64_t knots);

/// The mean over the data's range of a warp with these speeds at its knots; 1 for none.
double mean_speed(const Tensor& speeds);

}  // namespace loeve
