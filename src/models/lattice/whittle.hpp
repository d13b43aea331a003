#pragma once

#include "core/optimise/bfgs.hpp"
#include "gp/stage_cache.hpp"
#include "loeve/network.hpp"
#include "models/lattice/torus.hpp"

/// Three estimates of a density from a periodogram, by Whittle's likelihood: each ordinate is an
/// exponential variable whose mean is the density there.
namespace loeve {

/// The half plane in blocks that grow with the frequency, so that a large torus has few more of
/// them than a small one. The zero frequency belongs to the mean, and is left out.
struct FrequencyPools {
  explicit FrequencyPools(const Torus& torus);

  /// The mean over each pool: a half plane, or a table of its vectors → (pools, …).
  Tensor mean(const Tensor& values) const;

  Tensor frequencies;  ///< The half plane's.
  Tensor members;      ///< The flat places of the frequencies that are in a pool.
  Tensor pool;         ///< The pool of each of them.
  Tensor sizes;        ///< (pools,)
  Tensor samples;      ///< The flat place of one member of each pool.
};

/// Two Matérn densities with axes of their own, aliased as the lattice sees them, and white noise.
class MaternBase {
 public:
  MaternBase();

  /// Goes on from the last fit.
  void fit(const FrequencyPools& pools, const Tensor& periodogram, int iterations);
  Tensor density(const FrequencyPools& pools) const;
  double noise_variance() const { return std::exp(fit_.point.back()); }
  const std::vector<double>& history() const { return fit_.history; }

 private:
  Minimum fit_;
};

/// The base, times the periodogram's ratio to it after smoothing at a coarse and a fine scale.
Tensor smoothed_density(const Tensor& periodogram, const Tensor& base);

/// The paper's network on a random-harmonics embedding of (ω₁, ω₂). It gives the log of a factor
/// on a base density, and starts from the base itself.
class DensityNetwork {
 public:
  DensityNetwork(const Torus& torus, uint64_t seed);

  /// Goes on from the last fit by AMSGrad, and gives the losses. `known` is the share of the torus
  /// that was observed, and so what an ordinate is worth.
  Tensor fit(const FrequencyPools& pools, const Tensor& periodogram, const Tensor& base,
             double known, int64_t iterations, const std::string& stage, const Context& context);
  Tensor density(const FrequencyPools& pools, const Tensor& base) const;

 private:
  Tensor embedded(const Tensor& frequencies, const Tensor& level) const;

  Tensor lags_;  ///< (2, harmonics), in whole steps, so that the density is periodic.
  Perceptron network_;
};

}  // namespace loeve
