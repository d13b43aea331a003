#include "loeve/network.hpp"
#include "models/network/embedding.hpp"
#include "models/network/fast/fused_network.hpp"

namespace loeve {
namespace {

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

void SpectralNetwork::prepare_real_factor(int64_t outputs) {
  // Sines of bounded frequency span few dimensions (25 of 256 in the solar run), and so do cosines.
  // So two thin factors give each half of the embedding to rounding error.
  const Tensor embedding = embed(grid().frequencies() / grid().cutoff, harmonics_);
  const auto [u, s, vh] = at::linalg_svd(at::stack(embedding.chunk(2, 1)), /*full_matrices=*/false);
  const auto rank = std::max<int64_t>(1, (s > 1e-14 * s.max()).sum(1).max().item<int64_t>());
  left_ = register_buffer("embedding_left",
                          at::cat((u * s.unsqueeze(1)).slice(2, 0, rank).unbind(), 1).contiguous());
  right_ = register_buffer("embedding_right", vh.slice(1, 0, rank).contiguous());

  std::tie(fold_index_, fold_weights_) = fold_table(grid(), outputs, complex_);
}

Tensor SpectralNetwork::real_factor() const {
  // The fused passes read memory directly, so any other device takes the plain ones.
  if (!left_.is_cpu()) {
    const Tensor outputs =
        perceptron_->forward(embed(grid().frequencies() / grid().cutoff, harmonics_)).t();
    return (outputs.take(fold_index_) * fold_weights_).sum(2) * (log_scale_ / 2).exp();
  }
  return fused_readout(fused_network(left_, right_, perceptron_->weights(), perceptron_->biases()),
                       log_scale_, fold_index_, fold_weights_);
}

}  // namespace loeve
