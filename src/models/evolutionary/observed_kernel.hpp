#pragma once

#include "models/evolutionary/base/lattice_posterior.hpp"
#include "models/evolutionary/evolutionary_kernel.hpp"

namespace loeve {

/// The base's estimate of a record with its noise, which is the spectrum that a fit shows. It has
/// the posterior, for bands, and the record's power at each knot. The likelihood hardly sees the
/// height of a sharp peak, so the peaks are scaled to hold that power.
class ObservedKernel : public EvolutionaryKernel {
 public:
  ObservedKernel(const EvolutionaryKernel& filters, Tensor log_power,
                 std::optional<banded::LatticeData> data = std::nullopt);
  explicit ObservedKernel(const TensorArchive& archive);

  Tensor local_spectrum(const Tensor& x, const Tensor& edges) const override;
  std::vector<KernelDraw> posterior_draws() const override;
  TensorArchive save() const override;

 private:
  Tensor log_power_;  ///< (knots,)
  std::optional<banded::LatticeData> data_;
};

/// The log power of a record without gaps at each knot of the base's cascade for it.
Tensor log_power_of(const banded::Cascade& base, std::span<const double> values);

}  // namespace loeve
