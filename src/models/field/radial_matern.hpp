#pragma once

#include "core/numerics/tensors.hpp"

/// The Matérn correlation of kernels/matern.hpp at the distance between two points of k dimensions.
namespace loeve {

/// Points as one part of a field's mixture sees them.
struct RadialSites {
  Tensor places;      ///< z, (…, n, k), with k at most 3.
  Tensor amplitudes;  ///< a, (…, n, 1 or 2)
};

/// (a·a′)·matern(|z − z′|), of shape (…, n, n′).
Tensor radial_matern(const RadialSites& left, const RadialSites& right, int64_t order);

/// `radial_matern(sites, sites, order)` in one vectorised pass, with autograd.
Tensor radial_matern_among(const RadialSites& sites, int64_t order);

/// Waves whose sum, with N(0, 1) weights and random phases, has that correlation.
struct RadialWaves {
  Tensor frequencies;  ///< (count, k)
  Tensor variances;    ///< (count,), each with a mean of 1.
};

/// Radii come from a law far broader than the spectrum and are weighted back. So the fine detail,
/// which holds little of the prior's variance but most of a posterior's, is in every path.
RadialWaves radial_waves(int64_t dimensions, int64_t order, int64_t count, Random& random);

}  // namespace loeve
