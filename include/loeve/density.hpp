#pragma once

#include <ATen/core/Tensor.h>

#include <complex>
#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "loeve/grid.hpp"

namespace loeve {

/// A spectral density that is known, with frequencies in radians:
///
///     k(x, x′) = ∬ exp(i(ωx − ω′x′)) s(ω, ω′) dω dω′,   or   k(τ) = ∫ exp(iωτ) s(ω) dω.
///
/// Set one of `joint` and `stationary`. The rest is optional.
struct Density {
  /// Takes two float64 tensors that broadcast against each other; gives a real or complex one.
  using Function = std::function<at::Tensor(const at::Tensor&, const at::Tensor&)>;

  Function joint;                                           ///< s(ω, ω′)
  std::function<at::Tensor(const at::Tensor&)> stationary;  ///< s(ω)
  Function closed_form;                                     ///< k(x, x′)

  /// Where the search for a grid starts: no power lies above `bandwidth` after a gap, and none
  /// beyond |x| = `extent` (for a stationary density, its lengthscale).
  double bandwidth = 1;
  double extent = 1;
  /// The only frequencies at which a table knows s.
  std::optional<FrequencyGrid> grid;
};

/// Silverman's locally stationary kernel, exp(−2a x̄²) exp(−a τ²/2).
Density lsk(double a);

/// k_LSK(scale·u, scale·u′)·Σ B_ij exp(i(η_i u − η_j u′)), at u = x − centre.
struct HmkComponent {
  double a = 1;
  std::vector<double> frequencies;                         ///< η
  std::vector<std::vector<std::complex<double>>> weights;  ///< B, positive semi-definite.
  double centre = 0;
  double scale = 1;
};

/// The harmonizable mixture kernel: the sum of its components.
Density hmk(const std::vector<HmkComponent>& components);

Density rbf(double lengthscale, double variance = 1);
Density matern(double nu, double lengthscale, double variance = 1);

/// variance·exp(−τ²/2ℓ²)·cos(frequency·τ)
struct SpectralPeak {
  double frequency = 0;
  double lengthscale = 1;
  double variance = 1;
};
Density spectral_mixture(const std::vector<SpectralPeak>& peaks);

/// A table with the columns ω, ω′, Re s and (optionally) Im s, on a regular grid. Pairs left out
/// are zero. Frequencies are in radians, or in cycles if the first column's name says "cycles".
Density density_from_table(const std::filesystem::path& path);

}  // namespace loeve
