#pragma once

#include <functional>

#include "numerics/tensors.hpp"

namespace loeve {

struct Evaluation {
  double value;
  Tensor gradient;
};

struct Minimum {
  Tensor point;
  double value;
  Tensor inverse_hessian;
  std::vector<double> history;  ///< The value after each iteration.
};

/// Dense BFGS. Unlike `torch::optim::LBFGS`, it backs away from values that are not finite, and it
/// starts from and hands back its curvature, which makes a refit on similar data cheap.
/// It ends when five iterations gain less than `tolerance`.
Minimum minimise(const std::function<Evaluation(const Tensor&)>& function, const Tensor& start,
                 const Tensor& inverse_hessian, double tolerance, int iterations);

/// The value and the autograd gradient of a scalar function.
Evaluation evaluate_with_gradient(const std::function<Tensor(const Tensor&)>& function,
                                  const Tensor& point);

}  // namespace loeve
