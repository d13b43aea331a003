#pragma once

#include <vector>

#include "core/numerics/tensors.hpp"

namespace loeve {

/// A ReLU network on a constant input of low rank, with autograd in its weights and biases:
/// (outputs, n).
///
/// The input is `left` times a block-diagonal matrix. `right` holds that matrix's blocks, which
/// have one shape: (blocks, rank, width). All tensors are contiguous and on the CPU. Each layer's
/// units are shared among the `WorkerPool` that stand by.
Tensor fused_network(const Tensor& left, const Tensor& right, const std::vector<Tensor>& weights,
                     const std::vector<Tensor>& biases);

/// `(outputs.take(index) * weights).sum(2) * exp(log_scale / 2)` as one node of autograd, for
/// constant `index` and `weights` of shape (rows, columns, 2).
Tensor fused_readout(const Tensor& outputs, const Tensor& log_scale, const Tensor& index,
                     const Tensor& weights);

}  // namespace loeve
