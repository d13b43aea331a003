#pragma once

#include "gp/kernels/fourier_kernel.hpp"
#include "gp/kernels/product_kernel.hpp"
#include "models/known/known_grid.hpp"

namespace loeve {

/// A known density on its grid: the body of a `KnownKernel`.
class KnownProcess {
 public:
  KnownProcess(const Density& density, const ApproximationOptions& options);

  const KnownGrid& chosen() const { return chosen_; }
  bool is_complex() const { return is_complex_; }
  int64_t rank() const { return rank_; }
  /// S Δω², (m, m); or its diagonal, (m,), for a stationary density.
  Tensor masses() const;
  Tensor covariance(const Tensor& x) const;
  Tensor draw(const Tensor& x, const Paths& paths) const;
  /// Throws for a complex process.
  std::shared_ptr<const FourierKernel> real_kernel() const;
  /// Throws for points that break the aliasing condition.
  void check_points(const Tensor& x) const;

 private:
  void take_stationary(const Density& density, ProcessKind kind);
  void take_joint(const Density& density, const ApproximationOptions& options);
  /// Φ C w for complex weights w of shape (rank, count).
  Tensor combine(const Tensor& x, const Tensor& weights) const;

  KnownGrid chosen_;
  bool is_complex_ = false;
  int64_t rank_ = 0;
  Tensor factor_;                                ///< C, or its diagonal.
  std::shared_ptr<const FourierKernel> kernel_;  ///< Null for a complex process.
};

ProductKernel product_of(const KnownField& field);

}  // namespace loeve
