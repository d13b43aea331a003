#include "loeve/network.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/numerics/tensors.hpp"
#include "models/network/fast/fused_network.hpp"

namespace loeve {
namespace {

enum NetworkStream : uint64_t { kHarmonicsStream, kWeightsStream };

/// 1 at every frequency but zero, where it is ½: (m,).
Tensor halved_at_zero(const FrequencyGrid& grid) {
  Tensor weights = at::ones({grid.size()}, kReal);
  weights[grid.half_count - 1] = 0.5;
  return weights;
}

/// Each entry of the 2r-column factor is a weighted sum of two outputs of the network, at ω and −ω.
/// With f = a + ib, Re Φ̃F = Σ a cos + b sin and Im Φ̃F = Σ a sin − b cos; a cosine takes the even
/// part of its sum over ±ω, and a sine the odd part. Gives indices into the outputs, which have a
/// column for each frequency, and their weights, each (m, 2r, 2).
std::pair<Tensor, Tensor> fold_table(const FrequencyGrid& grid, int64_t rank, bool is_complex) {
  const int64_t k = grid.half_count;
  std::vector<int64_t> indices;
  std::vector<double> weights;
  for (int64_t row = 0; row < grid.size(); ++row) {
    const bool is_sine = row >= k;
    for (int64_t column = 0; column < 2 * rank; ++column) {
      const bool takes_b = is_sine == (column < rank);
      const int64_t output = column % rank + (takes_b && is_complex ? rank : 0);
      for (const int64_t side : {1, -1}) {
        // Both sides name ω = 0, whose column of Φ̃ is halved.
        const double sign =
            is_sine ? static_cast<double>(side) : (takes_b ? -1 : 1) * (row == 0 ? 0.25 : 1);
        indices.push_back(output * grid.size() + k - 1 + side * (is_sine ? row - k + 1 : row));
        weights.push_back(takes_b && !is_complex ? 0 : 2 * grid.spacing() * sign);
      }
    }
  }
  return {to_tensor(indices).view({grid.size(), -1, 2}),
          to_tensor(weights).view({grid.size(), -1, 2})};
}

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

Tensor Factorisation::forward(const Tensor& f) const {
  return at::cat({f.conj(), f.flip(0)}, 1) * grid_.spacing();
}

Tensor Factorisation::features(const Tensor& f, const Tensor& x) const {
  const Tensor product = (grid_.features(x) * halved_at_zero(grid_)).mm(forward(f));
  return at::cat({at::real(product), at::imag(product)}, 1) * std::numbers::sqrt2;
}

SpectralNetwork::SpectralNetwork(FrequencyGrid grid, const NetworkOptions& options, uint64_t seed)
    : Spectrum(grid), complex_(options.complex) {
  Random random{seed, kHarmonicsStream};
  harmonics_ =
      register_buffer("harmonics", normals(random, {options.embedding ? options.harmonics : 0}) *
                                       options.harmonics_sd);
  // Sines of bounded frequency span few dimensions (25 of 256 in the solar run), and so do cosines.
  // So two thin factors give each half of the embedding to rounding error.
  const Tensor embedding = embed(grid.frequencies());
  const auto [u, s, vh] = at::linalg_svd(at::stack(embedding.chunk(2, 1)), /*full_matrices=*/false);
  const auto rank = std::max<int64_t>(1, (s > 1e-14 * s.max()).sum(1).max().item<int64_t>());
  left_ = register_buffer("embedding_left",
                          at::cat((u * s.unsqueeze(1)).slice(2, 0, rank).unbind(), 1).contiguous());
  right_ = register_buffer("embedding_right", vh.slice(1, 0, rank).contiguous());

  std::tie(fold_index_, fold_weights_) = fold_table(grid, options.rank, complex_);

  std::vector<int64_t> widths = options.hidden;
  widths.insert(widths.begin(), embedding.size(1));
  widths.push_back(options.rank * (complex_ ? 2 : 1));
  perceptron_ = register_module(
      "perceptron", std::make_shared<Perceptron>(widths, options.last_layer_scale, seed));
  factorisation_ = register_module("factorisation", std::make_shared<Factorisation>(grid));
  log_scale_ = register_parameter("log_scale", scalar_tensor(std::log(options.initial_scale)));
}

Tensor SpectralNetwork::embed(const Tensor& omega) const {
  Tensor input = (omega / grid().cutoff).unsqueeze(1);
  if (harmonics_.numel() == 0) return input;
  const Tensor phase = input * harmonics_;
  return at::cat({phase.sin(), phase.cos()}, 1);
}

Tensor SpectralNetwork::forward(const Tensor& omega) const {
  const Tensor output = perceptron_->forward(embed(omega)) * (log_scale_ / 2).exp();
  if (!complex_) return at::complex(output, at::zeros_like(output));
  const std::vector<Tensor> parts = output.chunk(2, 1);
  return at::complex(parts[0], parts[1]);
}

Tensor SpectralNetwork::factor() const {
  const Tensor c = factorisation_->forward(forward(grid().frequencies()));
  return c * (halved_at_zero(grid()) * std::numbers::sqrt2).unsqueeze(1);
}

Tensor SpectralNetwork::real_factor() const {
  // The fused passes read memory directly, so any other device takes the plain ones.
  if (!left_.is_cpu()) {
    const Tensor outputs = perceptron_->forward(embed(grid().frequencies())).t();
    return (outputs.take(fold_index_) * fold_weights_).sum(2) * (log_scale_ / 2).exp();
  }
  return fused_readout(fused_network(left_, right_, perceptron_->weights(), perceptron_->biases()),
                       log_scale_, fold_index_, fold_weights_);
}

}  // namespace loeve
