#include "training/amsgrad.hpp"

#include <torch/csrc/autograd/autograd.h>

#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "training/amsgrad_kernels.hpp"

namespace loeve {

Amsgrad::Amsgrad(std::vector<Tensor> parameters, const std::vector<Tensor>& penalised,
                 double prior_sd)
    : parameters_(std::move(parameters)) {
  int64_t size = 0;
  std::erase_if(parameters_, [](const Tensor& parameter) { return !parameter.requires_grad(); });
  for (const Tensor& parameter : parameters_) {
    if (parameter.scalar_type() != kReal || !parameter.is_contiguous()) {
      fail("a parameter is of type {} or not contiguous; create parameters in float64",
           parameter.toString());
    }
    const bool has_prior = std::ranges::any_of(
        penalised, [&](const Tensor& other) { return other.is_same(parameter); });
    precisions_.push_back(has_prior ? 1 / (prior_sd * prior_sd) : 0);
    size += parameter.numel();
  }
  state_ = at::zeros({3 * size + 1}, kReal);
}

Amsgrad::Reading Amsgrad::differentiate(const Tensor& loss) {
  gradients_ = torch::autograd::grad({loss}, parameters_, {}, false, false, /*allow_unused=*/true);
  double prior = 0;
  double squares = 0;
  for (size_t i = 0; i < parameters_.size(); ++i) {
    gradients_[i] =
        gradients_[i].defined() ? gradients_[i].contiguous() : at::zeros_like(parameters_[i]);
    const std::span<double> values = elements(parameters_[i]);
    const SquaredNorms norms =
        squared_norms(values.data(), elements(gradients_[i]).data(), precisions_[i], values.size());
    prior += precisions_[i] * norms.values / 2;
    squares += norms.gradient;
  }
  gradient_norm_ = std::sqrt(squares);
  return {prior, gradient_norm_};
}

void Amsgrad::step(double learning_rate, double clip_norm) {
  const double steps = ++elements(state_).back();
  StepFactors factors{0, std::min(1.0, clip_norm / (gradient_norm_ + 1e-6)),
                      learning_rate / (1 - std::pow(kFirstDecay, steps)),
                      1 / std::sqrt(1 - std::pow(kSecondDecay, steps))};
  double* moments = elements(state_).data();
  for (size_t i = 0; i < parameters_.size(); ++i) {
    const std::span<double> values = elements(parameters_[i]);
    factors.precision = precisions_[i];
    amsgrad_update(values.data(), elements(gradients_[i]).data(), moments, values.size(), factors);
    moments += 3 * values.size();
  }
}

Tensor Amsgrad::values() const {
  Tensor values = at::empty({state_.size(0) / 3}, kReal);
  auto to = elements(values).begin();
  for (const Tensor& parameter : parameters_) to = std::ranges::copy(elements(parameter), to).out;
  return values;
}

void Amsgrad::set_values(const Tensor& values) {
  auto from = elements(values).begin();
  for (const Tensor& parameter : parameters_) {
    from = std::ranges::copy_n(from, parameter.numel(), elements(parameter).begin()).in;
  }
}

}  // namespace loeve
