#pragma once

#include <cstddef>
#include <span>

namespace loeve {

/// The pairs of n sites under one part of a field's mixture: with τ = |z_i − z_j|,
///
///     k_ij = (a_i·a_j)·polynomial(τ)·exp(−τ).
struct SitePairs {
  static constexpr int kPlaceRows = 3;
  static constexpr int kAmplitudeRows = 2;

  const double* sites;  ///< The rows of z and then those of a, each of n values.
  size_t count;
  std::span<const double> polynomial;  ///< From the constant up.
};

/// Writes k, (n, n).
void fill_pairs(const SitePairs& pairs, double* values);

/// Adds the gradient of Σ given_ij·k_ij, laid out as the sites are.
void pull_pairs(const SitePairs& pairs, const double* given, double* gradient);

}  // namespace loeve
