#include "gp/kernels/periodic_variance.hpp"

#include "core/fail.hpp"
#include "core/numerics/tensors.hpp"

namespace loeve {

Tensor PeriodicVariance::OddDays::at(const Tensor& x) const {
  const Tensor padded = at::constant_pad_nd(table, {0, 0, 1, 1});
  const Tensor days = (x - origin) / day;
  const auto row = [&](int64_t shift) {
    return padded.index_select(0,
                               (days.round() + shift).clamp(0, table.sizes()[0] + 1).to(at::kLong));
  };
  const Tensor passed = handed_over(days).unsqueeze(1);
  return row(0) * (1 - passed) + row(1) * passed;
}

void PeriodicVariance::OddDays::forget_after(double x) {
  if (table.defined())
    table = table * (origin + (at::arange(table.size(0), kReal) + 0.5) * day < x).unsqueeze(1);
}

Tensor PeriodicVariance::at(const Tensor& x) const {
  const int64_t steps = table.sizes()[0];
  const Tensor place = (x - origin) * (static_cast<double>(steps) / period);
  const Tensor before = place.floor().to(at::kLong);
  const Tensor passed = (place - place.floor()).unsqueeze(1);
  const Tensor usual = table.index_select(0, before.remainder(steps)) * (1 - passed) +
                       table.index_select(0, (before + 1).remainder(steps)) * passed;
  return odd.table.defined() ? usual + odd.at(x) : usual;
}

PeriodicVariance PeriodicVariance::times(const Tensor& weights) const {
  PeriodicVariance product = *this;
  for (Tensor* part : {&product.table, &product.odd.table}) {
    if (part->defined()) *part = part->mm(weights);
  }
  return product;
}

PeriodicVariance PeriodicVariance::load(const TensorArchive& archive, const std::string& name,
                                        int64_t columns) {
  if (!archive.tensors.contains(name)) return {};
  PeriodicVariance periodic_variance{number(archive.tensor(name + "_origin", {})),
                                     archive.positive(name + "_period"),
                                     archive.tensor(name, {-1, columns})};
  if (periodic_variance.table.size(0) == 0) fail("a periodic variance has no steps");
  if (archive.tensors.contains(name + "_odd")) {
    periodic_variance.odd.origin = number(archive.tensor(name + "_odd_origin", {}));
    periodic_variance.odd.day = archive.positive(name + "_odd_day");
    periodic_variance.odd.table = archive.tensor(name + "_odd", {-1, columns});
  }
  return periodic_variance;
}

void PeriodicVariance::save(TensorArchive& archive, const std::string& name) const {
  if (is_empty()) return;
  archive.tensors[name] = table.contiguous();
  archive.tensors[name + "_origin"] = scalar_tensor(origin);
  archive.tensors[name + "_period"] = scalar_tensor(period);
  if (!odd.table.defined() || !any_true(odd.table != 0)) return;
  archive.tensors[name + "_odd"] = odd.table.contiguous();
  archive.tensors[name + "_odd_origin"] = scalar_tensor(odd.origin);
  archive.tensors[name + "_odd_day"] = scalar_tensor(odd.day);
}

}  // namespace loeve
