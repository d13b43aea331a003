#include <fmt/format.h>
#include <cmath>
#include "core/numerics/tensors.hpp"
#include "loeve/network.hpp"

namespace loeve {
namespace {

/// The embedding draws from stream 0.
constexpr uint64_t kWeightsStream = 1;

}  // namespace

Perceptron::Perceptron(const std::vector<int64_t>& widths, double last_layer_scale, uint64_t seed,
                       Activation activation)
    : activation_(activation) {
  Random random{seed, kWeightsStream};
  // SELU keeps the variance with a gain of 1, ReLU with 2.
  const double gain = activation == Activation::kRelu ? 2 : 1;
  for (size_t layer = 0; layer + 1 < widths.size(); ++layer) {
    const double sd = std::sqrt(gain / static_cast<double>(widths[layer])) *
                      (layer + 2 == widths.size() ? last_layer_scale : 1);
    weights_.push_back(register_parameter(
        fmt::format("weight_{}", layer), normals(random, {widths[layer + 1], widths[layer]}) * sd));
    biases_.push_back(
        register_parameter(fmt::format("bias_{}", layer), at::zeros({widths[layer + 1]}, kReal)));
  }
}

Tensor Perceptron::forward(const Tensor& input) const {
  Tensor hidden = at::linear(input, weights_[0], biases_[0]);
  for (size_t layer = 1; layer < weights_.size(); ++layer) {
    hidden = at::linear(activation_ == Activation::kRelu ? hidden.relu() : at::selu(hidden),
                        weights_[layer], biases_[layer]);
  }
  return hidden;
}

}  // namespace loeve
