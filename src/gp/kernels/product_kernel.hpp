#pragma once

#include "gp/kernels/fourier_kernel.hpp"

namespace loeve {

/// k(x, x′) = Π_a k_a(x_a, x_a′), with regular Fourier features of its own for each input.
class ProductKernel : public Kernel {
 public:
  explicit ProductKernel(std::vector<FourierKernel> factors) : factors_(std::move(factors)) {}
  explicit ProductKernel(const TensorArchive& archive);

  const std::vector<FourierKernel>& factors() const { return factors_; }
  /// The product of the factors' ranks.
  int64_t rank() const;

  Tensor covariance(const Tensor& x, const Tensor& other) const override;
  Tensor variance(const Tensor& x) const override;
  Tensor draw(const Tensor& x, const Paths& paths) const override;
  TensorArchive save() const override;
  int64_t inputs() const override { return std::ssize(factors_); }
  Tensor features(const Tensor& x) const override;
  std::vector<Covariance> axes() const override;
  double reach_along(size_t input) const override { return factors_[input].reach(); }

 private:
  std::vector<FourierKernel> factors_;
};

}  // namespace loeve
