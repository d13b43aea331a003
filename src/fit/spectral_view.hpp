#pragma once

#include <vector>

#include "fit/averaging.hpp"

/// A fit seen by frequency. All is in the model's units, with frequencies in radians.
namespace loeve {

/// The frequency below which the kernel holds all but `tail` of its variance.
double bandwidth(const Ensemble& model, double tail);

/// The density of the kernel under a taper that is 1 over the data's range, on `grid`: (m, m).
/// It is scaled as S Δω², so that Φ S Φ† is the kernel there.
Tensor tapered_density(const Ensemble& model, const FrequencyGrid& grid);

/// The grid for `tapered_density` that reaches `cutoff`, or as far as `most_half_count` allows.
FrequencyGrid tapered_grid(const Ensemble& model, double cutoff, int64_t most_half_count);

struct Peak {
  double frequency;
  double sd;                   ///< Of its part of the signal.
  double coherence;            ///< The lengthscale over which its phase holds; NaN where unknown.
  double highest = frequency;  ///< Of its harmonics that hold much of it.
  std::optional<Structure::Cycle> cycle;  ///< Nothing for a bump in a learned density.
};

/// The cycles that much of the weight agrees on, the strongest first. Each has the size and the
/// coherence that the heaviest member gives it.
std::vector<Peak> find_peaks(const Ensemble& model);

/// A density, from the model's units and S Δω² to the user's units and cycles.
SpectralDensity in_user_units(const FrequencyGrid& grid, const Tensor& masses,
                              const Scaling& scaling);

}  // namespace loeve
