#include "fit/closed_steps.hpp"

#include "core/fail.hpp"
#include "core/numerics/periodogram.hpp"

namespace loeve {
namespace {

/// A step is closed if rows that met the floor at random would close any with less than this
/// chance.
constexpr double kChanceOfClosedStep = 0.01;
/// In the data's sds, which no forecast's own sd exceeds by much.
constexpr double kClosedDepth = 6;

}  // namespace

ClosedSteps::ClosedSteps(const Rows& recorded, double floor, const Structure& structure) {
  if (recorded.size() == 0 || !any_true(recorded.y() <= floor)) return;
  const Sampling sampling = sampling_of(recorded.x());
  const Tensor is_above = (recorded.y() > floor).to(kReal);
  origin_ = sampling.first;
  step_ = sampling.step;
  double most = 0;
  for (const auto& [key, cycle] : structure.cycles) {
    const double length = 2 * kPi / cycle.frequency / step_;
    const int64_t steps = std::llround(length);
    if (!cycle.is_exact || !sampling.is_regular || steps < 2 || steps > recorded.size() ||
        std::abs(length - static_cast<double>(steps)) > 1e-3)
      continue;
    const Tensor places = places_of(recorded.x(), steps);
    const Tensor rows = at::bincount(places, {}, steps).to(kReal);
    const Tensor is_closed = (at::bincount(places, is_above, steps) == 0) &
                             ((1 - is_above.mean()).pow(rows) * steps < kChanceOfClosedStep);
    const double held = number((rows * is_closed).sum());
    if (held > most) is_closed_ = is_closed.to(kReal);
    most = std::max(most, held);
  }
}

ClosedSteps::ClosedSteps(const TensorArchive& archive) {
  if (!archive.tensors.contains("closed_steps")) return;
  origin_ = number(archive.tensor("closed_origin", {}));
  step_ = archive.positive("closed_step");
  is_closed_ = archive.tensor("closed_steps", {-1});
  if (is_closed_.size(0) == 0) fail("its closed steps have no cycle");
}

void ClosedSteps::save(TensorArchive& archive) const {
  if (is_closed_.defined())
    archive.tensors.insert({{"closed_origin", scalar_tensor(origin_)},
                            {"closed_step", scalar_tensor(step_)},
                            {"closed_steps", is_closed_}});
}

Tensor ClosedSteps::shift(const Tensor& x) const {
  if (!is_closed_.defined()) return scalar_tensor(0);
  return -kClosedDepth * is_closed_.take(places_of(x, is_closed_.sizes()[0]));
}

Tensor ClosedSteps::places_of(const Tensor& x, int64_t steps) const {
  return ((x - origin_) / step_).round().to(at::kLong).remainder(steps);
}

}  // namespace loeve
