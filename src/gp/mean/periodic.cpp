#include "gp/mean/periodic.hpp"

namespace loeve {

Tensor harmonic_columns(const Tensor& phase, int64_t harmonics) {
  const Tensor phases = at::outer(phase, at::arange(0, harmonics + 1, kReal));
  return at::cat({phases.cos(), phases.slice(1, 1).sin()}, 1);
}

Tensor DeterministicSeasonality::columns(const Points& points) const {
  const Tensor phase = at::outer(points.x, at::arange(1, harmonics_ + 1, kReal) * frequency());
  return at::cat({phase.cos(), phase.sin()}, 1);
}

TensorArchive DeterministicSeasonality::save() const {
  return {{{"type", "steady_cycle"}, {"cycle", role().index}, {"harmonics", harmonics_}},
          {{"frequency", scalar_tensor(frequency())}}};
}

Tensor Pulse::columns(const Points& points) const {
  return ((points.x.unsqueeze(1) - start_).remainder(2 * kPi / frequency()) < length_).to(kReal);
}

double Pulse::typical_size(const Tensor& sds) const {
  const double share = length_ * frequency() / (2 * kPi);
  return number(sds.norm()) * std::sqrt(share * (1 - share));
}

TensorArchive Pulse::save() const {
  return {{{"type", "pulse"}, {"cycle", role().index}},
          {{"frequency", scalar_tensor(frequency())},
           {"start", scalar_tensor(start_)},
           {"length", scalar_tensor(length_)}}};
}

}  // namespace loeve
