#pragma once

#include "kernels/fourier_kernel.hpp"
#include "numerics/scaling.hpp"

namespace loeve {

/// Columns of the mean that belong together.
struct Effect {
  Role role;
  /// What defines the columns:
  ///
  /// - a cycle: the frequency of each line, which has a cosine and a sine;
  /// - jumps: the points before and after each, (jumps, 2). Each has a ramp between them, and a
  /// bump
  ///   that no row sees, since the jump may lie anywhere in that gap;
  /// - days of the month: the centre and the unit of x, and then the days;
  /// - a covariate: its centre and unit, and its number of categories or 0.
  Tensor keys;
  Tensor sds;  ///< The prior sd of each column's weight.

  static Effect load(const TensorArchive& archive);
  TensorArchive save() const;
  /// Without `sds`.
  Tensor columns(const Points& points) const;
};

/// An effect for each covariate, scaled by the rows' values, with weights of this prior sd.
std::vector<Effect> covariate_effects(const std::vector<Covariate>& covariates,
                                      const Tensor& values, double sd);

/// The prior of the mean that all curves share: a constant, a slope, a smooth curve and effects.
struct MeanBasis {
  double constant_sd = 0;
  double slope_sd = 0;
  std::shared_ptr<const FourierKernel> curve;
  std::vector<Effect> effects;

  /// Columns whose weights are N(0, 1): (n, p). A part that is absent has none.
  Tensor basis(const Points& points) const;
  /// The role of each column, for points of so many inputs.
  std::vector<Role> roles(int64_t inputs) const;
  /// The columns of the cycles alone. They count as part of the kernel where it is shown.
  Tensor cycles(const Tensor& x) const;
};

}  // namespace loeve
