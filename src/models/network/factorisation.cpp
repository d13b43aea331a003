#include "core/numerics/tensors.hpp"
#include "loeve/network.hpp"

namespace loeve {
namespace {

/// 1 at every frequency but zero, where it is ½: (m,).
Tensor halved_at_zero(const FrequencyGrid& grid) {
  Tensor weights = at::ones({grid.size()}, kReal);
  weights[grid.half_count - 1] = 0.5;
  return weights;
}

}  // namespace

Tensor Factorisation::forward(const Tensor& f) const {
  return at::cat({f.conj(), f.flip(0)}, 1) * grid_.spacing();
}

Tensor Factorisation::features(const Tensor& f, const Tensor& x) const {
  const Tensor product = (grid_.features(x) * halved_at_zero(grid_)).mm(forward(f));
  return at::cat({at::real(product), at::imag(product)}, 1) * std::numbers::sqrt2;
}

Tensor Factorisation::factor(const Tensor& f) const {
  return forward(f) * (halved_at_zero(grid_) * std::numbers::sqrt2).unsqueeze(1);
}

}  // namespace loeve
