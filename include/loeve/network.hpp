#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "loeve/network_options.hpp"
#include "loeve/spectrum.hpp"

namespace loeve {

/// A ReLU network in float64, with He-normal weights and zero biases.
class Perceptron : public torch::nn::Module {
 public:
  enum class Activation { kRelu, kSelu };

  /// `widths` runs from the input's to the output's.
  Perceptron(const std::vector<int64_t>& widths, double last_layer_scale, uint64_t seed,
             Activation activation = Activation::kRelu);

  at::Tensor forward(const at::Tensor& input) const;
  const std::vector<at::Tensor>& biases() const { return biases_; }
  const std::vector<at::Tensor>& weights() const { return weights_; }

 private:
  std::vector<at::Tensor> weights_;  // (outputs, inputs), as in torch::nn::Linear
  std::vector<at::Tensor> biases_;
  Activation activation_;
};

/// The paper's factorisation of s(ω, ω′) = f(ω)†f(ω′) + f(−ω′)†f(−ω), just as it is written there.
class Factorisation : public torch::nn::Module {
 public:
  explicit Factorisation(FrequencyGrid grid) : grid_(grid) {}

  /// C = [F F₋]Δω from f on the grid: (m, r) → (m, 2r), complex.
  at::Tensor forward(const at::Tensor& f) const;
  /// L = √2 [Re Φ̃C, Im Φ̃C], of shape (n, 4r), where Φ̃ is Φ with its zero column halved.
  at::Tensor features(const at::Tensor& f, const at::Tensor& x) const;
  /// √2·C with its zero row halved, which turns the paper's 2 Re[(Φ̃C)(Φ̃C)†] into Φ C C† Φ†.
  at::Tensor factor(const at::Tensor& f) const;

 private:
  FrequencyGrid grid_;
};

/// The paper's model: f(ω) = γ·h(g(ω)), for a fixed random-harmonics embedding g and a network h.
class SpectralNetwork : public Spectrum {
 public:
  SpectralNetwork(FrequencyGrid grid, const NetworkOptions& options, uint64_t seed);
  /// With these frequencies in the embedding, in place of those that the seed would draw.
  SpectralNetwork(FrequencyGrid grid, const NetworkOptions& options, const at::Tensor& harmonics,
                  uint64_t seed);

  /// f at any frequencies: (n,) → (n, r), complex.
  at::Tensor forward(const at::Tensor& omega) const;
  const Factorisation& factorisation() const { return *factorisation_; }

  at::Tensor factor() const override;
  /// The equal form with 2r columns: L₂ = 2 [Re Φ̃F, Im Φ̃F] Δω = ψ W.
  at::Tensor real_factor() const override;
  std::vector<at::Tensor> penalised_parameters() const override { return perceptron_->weights(); }

 private:
  void prepare_real_factor(int64_t outputs);

  bool complex_;
  std::shared_ptr<Perceptron> perceptron_;
  std::shared_ptr<Factorisation> factorisation_;
  at::Tensor log_scale_;  // log γ²
  at::Tensor harmonics_;  // Empty without the embedding.
  at::Tensor left_;       // g on the grid is left_ times the blocks of right_.
  at::Tensor right_;
  at::Tensor fold_index_;  // From the outputs on the grid to the real factor.
  at::Tensor fold_weights_;
};

}  // namespace loeve
