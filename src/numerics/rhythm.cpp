#include "numerics/rhythm.hpp"

#include "core/fail.hpp"

namespace loeve {

Tensor Rhythm::at(const Tensor& x) const {
  const int64_t steps = table.sizes()[0];
  const Tensor place = (x - origin) * (static_cast<double>(steps) / period);
  const Tensor before = place.floor().to(at::kLong);
  const Tensor passed = (place - place.floor()).unsqueeze(1);
  return table.index_select(0, before.remainder(steps)) * (1 - passed) +
         table.index_select(0, (before + 1).remainder(steps)) * passed;
}

Rhythm Rhythm::load(const TensorArchive& archive, const std::string& name, int64_t columns) {
  if (!archive.tensors.contains(name)) return {};
  Rhythm rhythm{number(archive.tensor(name + "_origin", {})), archive.positive(name + "_period"),
                archive.tensor(name, {-1, columns})};
  if (rhythm.table.size(0) == 0) fail("a rhythm has no steps");
  return rhythm;
}

void Rhythm::save(TensorArchive& archive, const std::string& name) const {
  if (is_empty()) return;
  archive.tensors[name] = table.contiguous();
  archive.tensors[name + "_origin"] = scalar_tensor(origin);
  archive.tensors[name + "_period"] = scalar_tensor(period);
}

}  // namespace loeve
