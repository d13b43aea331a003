#pragma once

#include "core/numerics/tensors.hpp"

namespace loeve {

/// The median of |e| for a standard normal e.
inline constexpr double kMedianError = 0.6745;

/// The shape of an error of variance 1: normal, or Student's t. The degrees of freedom are even,
/// which makes the distribution function a polynomial.
struct Tails {
  int degrees = 0;  ///< At least 4, or 0 for the normal distribution.

  Tensor log_density(const Tensor& errors) const;
  Tensor probability_below(const Tensor& errors) const;
  Tensor quantile(const Tensor& levels) const;
  /// The errors that have the same ranks as these standard normal ones.
  Tensor from_normal(const Tensor& errors) const;
};

/// The quantile of Student's t that has the rank of the normal one `sds`, by Wallace's
/// approximation. It is what a bound must grow to, where the sd is estimated from so many rows.
double as_student(double sds, int64_t rows);

}  // namespace loeve
