#pragma once

#include "inference/rows.hpp"
#include "inference/solvers/solver.hpp"
#include "numerics/sums.hpp"

namespace loeve {

/// The least noise variance, in the model's units. It keeps noise-free data positive definite.
inline constexpr double kNoiseFloor = 1e-8;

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

/// Rows laid out for the likelihood. Curves with the same x and error bars form one group, which
/// enters through its mean curve and at most one contrast for each of its points.
class GroupedRows {
 public:
  explicit GroupedRows(const Rows& rows);

  /// The points of each group in turn, (n,).
  const Tensor& x() const { return x_; }

  /// For Σ = K + noise within each curve. `noise` is the variance of one observation at each of
  /// `x()`, or a scalar. `terms` give K, and may be null for none.
  NormalEquations equations(const StateSpaceTerms* terms, const Tensor& noise,
                            const Tensor& basis) const;

  /// Each row's error of prediction from the rows before it, in its own sds, for one group.
  struct Innovations {
    Tensor x;       ///< (n,)
    Tensor values;  ///< (n, 1 + contrasts)
  };
  std::vector<Innovations> innovations(const StateSpaceTerms& terms, const Tensor& noise,
                                       const Tensor& basis) const;

 private:
  Tensor row_noise(const Tensor& noise) const;

  Tensor x_;
  Tensor targets_;  ///< (n, 1 + contrasts): √curves times the mean curve, then the contrasts.
  Tensor curves_;   ///< (n,), the size of each row's group.
  Tensor starts_;
  Tensor error_variance_;
  Tensor count_;
  Tensor scatter_;
  bool is_grouped_ = false;
  bool is_averaged_ = false;
  double constant_ = 0;
};

}  // namespace loeve
