#pragma once

#include "gp/kernels/fourier_kernel.hpp"
#include "gp/mean/effect.hpp"

namespace loeve {

/// The prior of the mean that all curves share: a constant, a slope, a smooth curve and effects.
struct MeanBasis {
  double constant_sd = 0;
  double slope_sd = 0;
  std::shared_ptr<const FourierKernel> curve;
  std::vector<MeanTerm> terms;

  /// Columns whose weights are N(0, 1): (n, p). A part that is absent has none.
  Tensor basis(const Points& points) const;
  /// The role of each column, for points of so many inputs.
  std::vector<Role> roles(int64_t inputs) const;
  /// Where the columns of a term start.
  int64_t first_column(size_t term, int64_t inputs) const;
  /// The columns of the cycles alone. They count as part of the kernel where it is shown.
  Tensor cycles(const Tensor& x) const;
};

/// The prior sds of a field's plane, and of a standardised covariate's weight. Both let one term
/// explain most of the data's variance.
inline constexpr double kFieldSlopeSd = 0.2;
inline constexpr double kFieldCovariateSd = 0.5;

}  // namespace loeve
