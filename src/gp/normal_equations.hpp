#pragma once

#include "gp/rows.hpp"
#include "gp/solvers/solver.hpp"
#include "gp/solvers/statespace/series_problem.hpp"
#include "gp/sums.hpp"

namespace loeve {

/// The likelihood of y = B w + e, for weights w ~ N(0, I) and e ~ N(0, Σ), sees the data through
/// these. Every model ends here: B holds features or the mean's basis, and Σ holds the rest.
struct NormalEquations {
  Tensor gram;        ///< BᵀΣ⁻¹B, (p, p)
  Tensor projection;  ///< BᵀΣ⁻¹y, (p,)
  Tensor rest;        ///< yᵀΣ⁻¹y + log|2πΣ|

  /// The negative log marginal likelihood, by Woodbury's identity and the determinant lemma.
  Tensor loss() const;

  /// The posterior of w: N(β, Q), with Q = root·rootᵀ.
  struct Weights {
    Tensor beta;
    Tensor root;
  };
  Weights weights() const;

  /// With the equations of independent rows added, or for a `sign` of −1 taken away.
  NormalEquations plus(const NormalEquations& other, double sign = 1) const;
};

/// From L⁻¹[B y].
NormalEquations equations_of(const Whitened& white);

/// For Σ = noise·I and B = ψ W, from the one-pass sums alone.
class SumsLikelihood {
 public:
  explicit SumsLikelihood(const FourierSums& sums)
      : gram_(sums.gram()),
        projection_(sums.projection()),
        squares_(sums.squares),
        count_(sums.count()) {}

  NormalEquations equations(const Tensor& factor, const Tensor& noise) const;
  /// `equations(factor, noise).loss()` as one node of autograd, with one product by the Gram
  /// matrix.
  Tensor loss(const Tensor& factor, const Tensor& noise) const;

 private:
  struct Loss;

  Tensor gram_;
  Tensor projection_;
  double squares_;
  double count_;
};

}  // namespace loeve
