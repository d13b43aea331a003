#include "models/network/embedding.hpp"

namespace loeve {
namespace {

constexpr uint64_t kHarmonicsStream = 0;

}  // namespace

Tensor random_harmonics(const NetworkOptions& options, uint64_t seed) {
  Random random{seed, kHarmonicsStream};
  return normals(random, {options.embedding ? options.harmonics : 0}) * options.harmonics_sd;
}

Tensor embed(const Tensor& u, const Tensor& harmonics) {
  if (harmonics.numel() == 0) return u.unsqueeze(1);
  const Tensor phase = u.unsqueeze(1) * harmonics;
  return at::cat({phase.sin(), phase.cos()}, 1);
}

}  // namespace loeve
