#pragma once

#include "core/numerics/tensors.hpp"
#include "loeve/network_options.hpp"

namespace loeve {

/// The fixed frequencies b ~ N(0, σ_emb²) of the embedding: (q,), or none without one.
Tensor random_harmonics(const NetworkOptions& options, uint64_t seed);

/// g = [sin(b·u), cos(b·u)] at u = ω/ω_m: (n,) → (n, 2q). Without harmonics it is u itself.
Tensor embed(const Tensor& u, const Tensor& harmonics);

}  // namespace loeve
