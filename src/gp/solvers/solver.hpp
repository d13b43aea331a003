#pragma once

#include <memory>

#include "gp/kernels/kernel.hpp"

namespace loeve {

/// L⁻¹B for Σ = L Lᵀ, and the squared diagonal of L. The banded solver gives more rows than B has,
/// with the same inner products, and variances with the same product.
struct Whitened {
  Tensor values;    ///< (n, R)
  Tensor variance;  ///< (n,)
};

/// Whitens by the recursion, with autograd in every tensor. Rows are sorted within each curve;
/// `starts` marks the first row of each, and is undefined for one curve.
Whitened whiten(const StateSpaceTerms& terms, const Tensor& noise, const Tensor& right,
                const Tensor& starts = {});

/// What n rows say about a process at t points.
struct Regression {
  Tensor mean;      ///< K* Σ⁻¹ B, (t, R)
  Tensor variance;  ///< k** − diag(K* Σ⁻¹ K*ᵀ), (t,)
};

/// Solves with Σ = K(x, x) + diag(noise), for one curve.
class Solver {
 public:
  virtual ~Solver() = default;

  virtual Whitened whiten(const Tensor& right) const = 0;
  virtual Regression regress(const Tensor& points, const Tensor& right) const = 0;
  /// `regress` as a function whose tensor operations do not depend on the points, for tracing.
  virtual std::function<Regression(const Tensor&)> regression(const Tensor& right) const = 0;
  /// `regress` for the process's slope, where that is quicker than through its covariances.
  virtual std::optional<Regression> regress_slope(const Tensor& /*points*/,
                                                  const Tensor& /*right*/) const {
    return std::nullopt;
  }
};

std::unique_ptr<Solver> make_recursive_solver(const KernelPtr& kernel, const Tensor& x,
                                              StateSpaceTerms terms, const Tensor& noise);

/// The regressions of some `components` of a kernel that the recursion solves. They share its
/// passes.
std::vector<Regression> regress_parts(const KernelPtr& whole, const std::vector<KernelPtr>& parts,
                                      const Tensor& x, const Tensor& noise, const Tensor& points,
                                      const Tensor& right);

/// The reference for the others, in O(n³).
std::unique_ptr<Solver> make_dense_solver(const KernelPtr& kernel, const Tensor& x,
                                          const Tensor& noise);

/// A regression at `rows` points at a time, side by side, which bounds its memory.
Regression regress_in_parts(const std::function<Regression(const Tensor&)>& regression,
                            const Tensor& points, int64_t rows);

/// L⁻¹B for a lower triangular L.
inline Tensor solve_lower(const Tensor& lower, const Tensor& right) {
  return at::linalg_solve_triangular(lower, right, /*upper=*/false);
}

/// A Cholesky factor, all NaN where the matrix is not positive definite.
inline Tensor cholesky_or_nan(const Tensor& matrix) {
  const auto [lower, failure] = at::linalg_cholesky_ex(matrix);
  return failure.item<int>() == 0 ? lower : matrix * std::numeric_limits<double>::quiet_NaN();
}

}  // namespace loeve
