#pragma once

#include "gp/kernels/kernel.hpp"
#include "loeve/grid.hpp"

namespace loeve {

/// K = L Lᵀ with L = ψ W: the kernel of any factor on a grid.
class FourierKernel : public Kernel {
 public:
  /// `factor` is W, of shape (m, p), or its diagonal, (m,), for a stationary kernel. It holds
  /// up to `reach`, the grid's by default. A reach beyond the grid's says that the kernel has
  /// decayed by there, and is zero past it.
  FourierKernel(FrequencyGrid grid, const Tensor& factor, double reach = 0);
  explicit FourierKernel(const TensorArchive& archive);

  /// The stationary kernel of the density s(ω), given at ω = 0, Δω, …: (k,).
  static FourierKernel stationary(FrequencyGrid grid, const Tensor& density, double reach = 0);

  const FrequencyGrid& grid() const { return grid_; }
  const Tensor& factor() const { return factor_; }
  int64_t rank() const { return factor_.size(-1); }
  /// S Δω² = C C†, (m, m) and complex; or its diagonal, (m,), for a stationary kernel.
  Tensor masses() const;

  /// L times weights of shape (p, count).
  Tensor combine(const Tensor& x, const Tensor& weights) const;

  Tensor covariance(const Tensor& x, const Tensor& other) const override;
  Tensor variance(const Tensor& x) const override;
  Tensor draw(const Tensor& x, const Paths& paths) const override;
  TensorArchive save() const override;
  std::vector<KernelNumber> numbers() const override;
  std::vector<KernelPeak> peaks() const override;
  std::optional<GridDensity> grid_density() const override { return GridDensity{grid_, masses()}; }
  Tensor features(const Tensor& x) const override;
  std::optional<StateSpaceTerms> terms(const Tensor& x) const override;
  double reach() const override { return reach_; }

 private:
  Tensor within_reach(const Tensor& values, const Tensor& x) const;

  FrequencyGrid grid_;
  Tensor factor_;
  double reach_;
};

}  // namespace loeve
