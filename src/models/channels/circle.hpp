#pragma once

#include "core/numerics/tensors.hpp"
#include "gp/solvers/banded/band_matrix.hpp"

namespace loeve {

/// A stationary process of P channels on a circle of L steps, with some of its cells known.
///
/// Its precision Q is S(ω)⁻¹ at each frequency, so a product with Q takes two FFTs. The unknown
/// cells are solved for by conjugate gradients. Their preconditioner is the banded precision of the
/// vector autoregression that has the same first covariances. Records are (count, P, L).
class Circle {
 public:
  /// `spectrum` is (L/2 + 1, P, P), for an even L, and `is_known` is (P, L).
  Circle(const Tensor& spectrum, const Tensor& is_known);

  /// Each record less its mean given its own known cells, which is zero at those.
  Tensor deviations(const Tensor& records, double tolerance) const;
  /// Q·records
  Tensor times_precision(const Tensor& records) const { return filtered(precision_, records); }
  const Tensor& precision() const { return precision_; }

  /// Records of a process with this spectrum, from standard normal ones.
  static Tensor coloured(const Tensor& spectrum, const Tensor& normals);

 private:
  /// Multiplies each frequency by its matrix.
  static Tensor filtered(const Tensor& symbol, const Tensor& records);
  Tensor preconditioned(const Tensor& residuals) const;

  Tensor precision_;
  Tensor unknown_;  ///< Places in a flat record, in the order of time.
  banded::BandMatrix factor_;
};

/// The frequencies of a circle, in radians a step.
Tensor circle_frequencies(int64_t length);
/// The first even length from `least` on whose FFT is quick.
int64_t circle_length(int64_t least);

}  // namespace loeve
