#pragma once

#include "core/numerics/lattice.hpp"
#include "gp/mean/mean_basis.hpp"
#include "gp/normal_equations.hpp"

namespace loeve {

/// The likelihood of a field whose features are the products of features of each axis. On a grid,
/// with any cells missing, the sums over the rows are Kronecker products with its table of weights.
class ProductLikelihood {
 public:
  explicit ProductLikelihood(const Rows& rows, const MeanBasis& mean = {});

  /// The values of each input at which features are wanted.
  const std::vector<Tensor>& axes() const { return axes_; }
  bool is_grid() const { return lattice_.has_value(); }

  /// `features[a]` is (values of axis a, p_a), and `noise` is a scalar. The mean's columns come
  /// first. With autograd.
  NormalEquations equations(const std::vector<Tensor>& features, const Tensor& noise) const;

 private:
  /// For rows of the precisions `weights`, or for `table_` if that is undefined.
  NormalEquations sums(const std::vector<Tensor>& features, const Tensor& weights) const;
  /// Puts the columns of the mean before those of the features.
  NormalEquations after_mean(NormalEquations own, const std::vector<Tensor>& features,
                             const Tensor& weights) const;
  /// Σ weight and Σ weight·y in each cell, (N, 2).
  Tensor tabulate(const Tensor& weights) const;

  Tensor y_;
  Tensor mean_basis_;
  Tensor error_variance_;  ///< Undefined without error bars.
  std::optional<Lattice> lattice_;
  std::vector<Tensor> axes_;
  Tensor table_;  ///< For weights of 1.
};

}  // namespace loeve
