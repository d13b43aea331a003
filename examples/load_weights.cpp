// Loads the LibTorch checkpoint that `loeve export RUN --format weights --out weights.pt` wrote
// for configs/solar.json.
#include <torch/serialize.h>

#include <iostream>
#include <loeve/loeve.hpp>

int main() {
  const loeve::FrequencyGrid grid{.cutoff = 32, .half_count = 100};  // 199 features
  auto network = std::make_shared<loeve::SpectralNetwork>(grid, loeve::NetworkOptions(), 0);
  torch::load(network, "weights.pt");
  const at::Tensor f = network->forward(grid.frequencies());
  const at::Tensor x = at::linspace(-5, 5, 3, at::kDouble);
  const at::Tensor features = network->factorisation().features(f, x);
  std::cout << features.mm(features.t()) << '\n';
}
