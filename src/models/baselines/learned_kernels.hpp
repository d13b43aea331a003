#pragma once

#include <torch/nn/module.h>

#include <mutex>

#include "gp/kernels/kernel.hpp"

namespace loeve {

struct LearnedKernelSetup {
  std::vector<int64_t> hidden;
  uint64_t seed = 0;
  double path_reach = 0;
};

/// A kernel in closed form with parameters to train: the learners that the paper compares with.
class LearnedKernel : public Kernel {
 public:
  LearnedKernel(std::string type, LearnedKernelSetup setup)
      : type_(std::move(type)), setup_(std::move(setup)) {}

  /// It holds the parameters.
  torch::nn::Module& module() const { return *module_; }
  virtual std::vector<Tensor> penalised_parameters() const { return {}; }
  /// Ends training: the parameters take no more gradients.
  void freeze();

  /// Through the kernel's eigenfunctions on a fixed set of anchors, so one seed is one path.
  Tensor draw(const Tensor& x, const Paths& paths) const override;
  TensorArchive save() const override;
  double path_reach() const override { return setup_.path_reach; }

 private:
  std::shared_ptr<torch::nn::Module> module_ = std::make_shared<torch::nn::Module>();

  std::string type_;
  LearnedKernelSetup setup_;
  mutable std::once_flag anchored_;
  mutable Tensor anchor_weights_;
};

/// `type` is "rbf", "nnk", "dkl" or "ngsm".
std::shared_ptr<LearnedKernel> make_learned_kernel(const std::string& type,
                                                   const LearnedKernelSetup& setup);

KernelPtr load_learned_kernel(const TensorArchive& archive);

}  // namespace loeve
