#include <cmath>
#include "loeve/network.hpp"
#include "models/network/embedding.hpp"

namespace loeve {

SpectralNetwork::SpectralNetwork(FrequencyGrid grid, const NetworkOptions& options, uint64_t seed)
    : SpectralNetwork(grid, options, random_harmonics(options, seed), seed) {}

SpectralNetwork::SpectralNetwork(FrequencyGrid grid, const NetworkOptions& options,
                                 const Tensor& harmonics, uint64_t seed)
    : Spectrum(grid), complex_(options.complex) {
  harmonics_ = register_buffer("harmonics", harmonics);
  std::vector<int64_t> widths = options.hidden;
  widths.insert(widths.begin(), options.embedding ? 2 * options.harmonics : 1);
  widths.push_back(options.rank * (complex_ ? 2 : 1));
  perceptron_ = register_module(
      "perceptron", std::make_shared<Perceptron>(widths, options.last_layer_scale, seed));
  factorisation_ = register_module("factorisation", std::make_shared<Factorisation>(grid));
  log_scale_ = register_parameter("log_scale", scalar_tensor(std::log(options.initial_scale)));
  prepare_real_factor(options.rank);
}

Tensor SpectralNetwork::forward(const Tensor& omega) const {
  const Tensor output =
      perceptron_->forward(embed(omega / grid().cutoff, harmonics_)) * (log_scale_ / 2).exp();
  if (!complex_) return at::complex(output, at::zeros_like(output));
  const std::vector<Tensor> parts = output.chunk(2, 1);
  return at::complex(parts[0], parts[1]);
}

Tensor SpectralNetwork::factor() const {
  return factorisation_->factor(forward(grid().frequencies()));
}

}  // namespace loeve
