#include "models/evolutionary/bridging.hpp"

namespace loeve {

Bridges bridges_of(std::span<const banded::FilledGap> filled, const CellGrid& grid) {
  std::vector<double> x;
  banded::GapFill all;
  for (const auto& [gap, fill] : filled) {
    for (int64_t cell = gap.first; cell < gap.end(); ++cell)
      x.push_back(grid.origin + grid.step * static_cast<double>(cell));
    all.mean.insert(all.mean.end(), fill.mean.begin(), fill.mean.end());
    all.variance.insert(all.variance.end(), fill.variance.begin(), fill.variance.end());
  }
  return {to_tensor(x), {to_tensor(all.mean), to_tensor(all.variance)}};
}

Tensor places_on(const Bridges& bridges, const Tensor& x, const CellGrid& grid) {
  if (bridges.x.size(0) == 0) return at::full(x.sizes(), -1, at::kLong);
  const Tensor places =
      at::searchsorted(bridges.x, x - grid.step / 2).clamp_max(bridges.x.size(0) - 1);
  return places.masked_fill((bridges.x.take(places) - x).abs() > (grid.slack + 1e-6) * grid.step,
                            -1);
}

double weight_beside(const Moments& bridged, const Moments& own, const Tensor& truth) {
  const Tensor weights = at::linspace(0, 1, 11, kReal).unsqueeze(1);
  const Tensor errors = at::lerp(own.mean.unsqueeze(0), bridged.mean.unsqueeze(0), weights) - truth;
  // Loud gaps rule the first mean, and quiet ones the second.
  const Tensor sds = (own.variance + bridged.variance).sqrt();
  const Tensor losses = errors.abs().mean(1).log() + (errors / sds).abs().mean(1).log();
  return number(weights[losses.argmin()]);
}

}  // namespace loeve
