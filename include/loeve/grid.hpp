#pragma once

#include <ATen/core/Tensor.h>

#include <cstdint>
#include <numbers>

namespace loeve {

/// The symmetric grid ω_j = j·Δω, j = −k+1 … k−1, with Δω = ω_m / k. Frequencies are in radians.
struct FrequencyGrid {
  double cutoff = 1;       ///< ω_m
  int64_t half_count = 1;  ///< k

  /// m, the number of features.
  int64_t size() const { return 2 * half_count - 1; }
  double spacing() const { return cutoff / static_cast<double>(half_count); }
  /// The aliasing condition is |x| < reach: the features repeat with twice this period.
  double reach() const { return std::numbers::pi / spacing(); }
  /// (m,), ascending.
  at::Tensor frequencies() const;
  /// Φ, with Φ_ij = exp(i ω_j x_i): (n,) → (n, m), complex.
  at::Tensor features(const at::Tensor& x) const;
};

}  // namespace loeve
