#pragma once

#include "core/numerics/tensor_archive.hpp"

namespace loeve {

/// A cross-spectrum S(ω) = Σ φ_k(ω) B_k, for ω from 0 to π. Each φ_k is a fixed Matérn spectrum,
/// about zero or about a cycle's line, and each B_k a Hermitian matrix that is learned. So both the
/// coherence and the phase of two channels may change with ω.
class SpectralSum {
 public:
  /// For a record of so many steps. `cycles` are in radians a step.
  SpectralSum(int64_t steps, const std::vector<double>& cycles);
  SpectralSum(const TensorArchive& archive, int64_t channels);
  TensorArchive save() const;

  bool is_learned() const { return matrices_.defined(); }
  /// (m,) → (m, P, P)
  Tensor at(const Tensor& omega) const;

  /// Some steps towards the maximum of Whittle's likelihood, with a prior. `waves`, (m, P, draws),
  /// are such that waves·waves† is the cross-periodogram at `omega`, which is evenly spaced.
  void improve(const Tensor& omega, const Tensor& waves);

 private:
  /// Means over stretches of ω within which no shape changes much.
  struct Bins {
    Tensor counts;       ///< (b,)
    Tensor omega;        ///< (b,)
    Tensor shapes;       ///< (K, b)
    Tensor periodogram;  ///< (b, P, P)
  };

  /// (K, m)
  Tensor shapes_at(const Tensor& omega) const;
  Bins binned(const Tensor& omega, const Tensor& waves) const;
  void start(const Bins& bins);
  /// The channels' correlation, once each is whitened by its own spectrum: (P, P).
  Tensor pooled_correlation(const Bins& bins) const;

  Tensor shapes_;    ///< (K, 3): the centre, the half width and the power of each.
  Tensor matrices_;  ///< (K, P, P)
};

}  // namespace loeve
