#pragma once

#include <torch/nn/module.h>

#include <vector>

#include "loeve/grid.hpp"

namespace loeve {

/// A trainable spectral density. It supplies a factor C on its grid, so that
///
///     K = Φ C C† Φ†.
///
/// Likelihood, prediction, sampling, storage and export follow from C. To add a spectrum,
/// register float64 parameters, override `factor`, and pass it to `train`.
class Spectrum : public torch::nn::Module {
 public:
  explicit Spectrum(FrequencyGrid grid) : grid_(grid) {}

  const FrequencyGrid& grid() const { return grid_; }

  /// C, of shape (m, q), real or complex. The real part of K is the kernel.
  virtual at::Tensor factor() const = 0;

  /// A real W of shape (m, p) with Re K = ψ W Wᵀ ψᵀ, for ψ = [1, cos(jΔω x)…, sin(jΔω x)…].
  /// Training calls this, so override it where a narrower W exists.
  virtual at::Tensor real_factor() const;

  /// The parameters that have the Gaussian prior of `network.prior_sd`. None by default.
  virtual std::vector<at::Tensor> penalised_parameters() const { return {}; }

 private:
  FrequencyGrid grid_;
};

}  // namespace loeve
