#pragma once

#include <functional>
#include <vector>

#include "core/numerics/tensors.hpp"

namespace loeve {

/// AMSGrad with a Gaussian prior and a clipped gradient, in two passes over the parameters.
/// It takes the same steps as `clip_grad_norm_` and `torch::optim::Adam` on loss + prior.
class Amsgrad {
 public:
  /// `penalised` are those of `parameters` that have the prior N(0, prior_sd²).
  Amsgrad(std::vector<Tensor> parameters, const std::vector<Tensor>& penalised, double prior_sd);

  struct Evaluation {
    double prior;  ///< ½‖W‖² / prior_sd²
    double gradient_norm;
  };
  /// Takes the gradient of the loss without its prior.
  Evaluation differentiate(const Tensor& loss);
  /// Follows the gradient of the last `differentiate`.
  void step(double learning_rate, double clip_norm);

  /// The parameters as one vector.
  Tensor values() const;
  void set_values(const Tensor& values);
  /// The moments, and last the number of steps. Zeroing it starts afresh.
  const Tensor& state() const { return state_; }

 private:
  struct Slice;
  void for_each_slice(const std::function<void(const Slice&)>& visit) const;
  const double* gradient_of(const Slice& slice) const;

  std::vector<Tensor> parameters_;
  std::vector<double> precisions_;
  std::vector<Tensor> gradients_;
  double gradient_norm_ = 0;
  Tensor state_;
};

}  // namespace loeve
