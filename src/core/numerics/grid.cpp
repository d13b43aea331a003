#include "loeve/grid.hpp"

#include "core/numerics/tensors.hpp"

namespace loeve {

Tensor FrequencyGrid::frequencies() const {
  return at::arange(1 - half_count, half_count, kReal) * spacing();
}

Tensor FrequencyGrid::features(const Tensor& x) const {
  const Tensor phase = at::outer(x, frequencies());
  return at::complex(phase.cos(), phase.sin());
}

}  // namespace loeve
