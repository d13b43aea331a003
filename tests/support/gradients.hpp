#pragma once

#include <torch/csrc/autograd/autograd.h>
#include <torch/utils.h>

#include <functional>

#include "core/numerics/tensors.hpp"
#include "core/optimise/bfgs.hpp"

namespace loeve {

/// The worst relative error of autograd against a central difference, along a random direction in
/// each input.
inline double gradient_error(const std::vector<Tensor>& inputs,
                             const std::function<Tensor()>& function) {
  const std::vector<Tensor> gradients = torch::autograd::grad({function()}, inputs);
  const torch::NoGradGuard no_grad;
  Random random{99};
  std::vector<double> errors;
  for (size_t i = 0; i < inputs.size(); ++i) {
    const Tensor step = normals(random, inputs[i].sizes()) * 1e-7;
    inputs[i].add_(step);
    const double above = number(function());
    inputs[i].sub_(2 * step);
    const double below = number(function());
    inputs[i].add_(step);
    errors.push_back(std::abs((above - below) / 2 - number((gradients[i] * step).sum())) /
                     number(gradients[i].norm() * 1e-7));
  }
  return number(to_tensor(errors).max());
}

/// log N(y; 0, covariance)
inline double dense_log_density(const Tensor& covariance, const Tensor& y) {
  return -number(y.dot(at::linalg_solve(covariance, y)) + (2 * kPi * covariance).logdet()) / 2;
}

/// The same for a function that gives its own gradient.
inline double gradient_error(const Objective& objective, std::vector<double> point) {
  std::vector<double> gradient(point.size());
  objective(point, gradient);
  Random random{99};
  const Tensor step = normals(random, {std::ssize(point)}) * 1e-6;
  const auto at = [&](double sign) {
    return objective(to_vector(to_tensor(point) + sign * step), {});
  };
  return std::abs((at(1) - at(-1)) / 2 - number(to_tensor(gradient).dot(step))) /
         number(to_tensor(gradient).norm() * 1e-6);
}

}  // namespace loeve
