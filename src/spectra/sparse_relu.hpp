#pragma once

#include <vector>

#include "fourier/tensors.hpp"

namespace loeve {

/// A ReLU network on the constant input `left · right`, with autograd in its weights and biases:
/// (n, outputs). `right` has orthonormal rows.
///
/// The prior soon leaves nine hidden units in ten inactive at every input. They add nothing to the
/// output or to any gradient, so both passes leave them out.
Tensor sparse_relu_network(const Tensor& left, const Tensor& right,
                           const std::vector<Tensor>& weights, const std::vector<Tensor>& biases);

}  // namespace loeve
