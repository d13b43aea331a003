#pragma once

#include "core/numerics/tensors.hpp"
#include "loeve/density.hpp"

namespace loeve {

/// C with C C† = S Δω² at the frequencies `omega`: (m, rank), complex. A pivoted Cholesky
/// factorisation reads only `rank` columns of S, and needs no jitter. With `jitter`, it is the
/// paper's plain one. Throws where s is not Hermitian or not positive semi-definite.
Tensor factorise(const Density::Function& density, const Tensor& omega, double spacing,
                 double jitter = 0);

/// The factor of S itself, without the checks beside the diagonal.
Tensor pivoted_cholesky(const Density::Function& density, const Tensor& omega);

/// The largest |s(ω, ω′) − other(ω, ω′)| at probes among `omega`, as a share of the largest |s|.
double mismatch(const Density::Function& density, const Density::Function& other,
                const Tensor& omega);

}  // namespace loeve
