#pragma once

#include <array>

#include "gp/solvers/banded/band_matrix.hpp"
#include "models/evolutionary/banded/lattice_filter.hpp"

namespace loeve::banded {

/// A point between the cells is a weighted sum of so many of them.
inline constexpr int64_t kStencil = 8;

/// An observation of the process. One without noise must lie on a cell of its own.
struct Observation {
  int64_t cell;         ///< The first of its stencil, or the only one if `stencil` is negative.
  double variance = 0;  ///< Of its noise.
  int64_t stencil = -1;
};

struct Observations {
  std::vector<Observation> rows;
  std::vector<std::array<double, kStencil>> stencils;
};

/// A process given some observations. Only the cells that no observation fixes are unknowns, and
/// their precision is banded. So time and memory are linear in the cells.
class Conditioned {
 public:
  Conditioned(Cascade cascade, Stretch process, Observations observations);

  /// The mean of every cell, for these values of the observations.
  std::vector<double> mean(std::span<const double> values) const;
  int64_t unknowns() const { return std::ssize(unknown_); }
  /// Turns the mean into a draw, with a standard normal for each unknown.
  void add_deviation(std::vector<double> normals, std::span<double> cells) const;
  /// Of each cell with itself and the `lags` − 1 after it, for `lags` ≤ `kStencil`: (cells, lags).
  std::vector<double> covariances(int64_t lags) const;

  /// For the observations' covariance Σ, a z that is linear in the values, with zᵀz =
  /// valuesᵀΣ⁻¹values.
  std::vector<double> whitened(std::span<const double> values) const;
  /// log det Σ
  double log_determinant() const;

 private:
  std::span<const double> weights_of(const Observation& observation) const;
  /// What a noisy observation would be without noise.
  double expected(const Observation& observation, std::span<const double> cells) const;
  void add_prior_precision();
  void add_observation_precision(const Observation& observation);

  Cascade cascade_;
  Stretch process_;
  Observations observations_;
  int64_t width_;                 ///< Of a column of C.
  std::vector<int64_t> unknown_;  ///< Cells.
  std::vector<int64_t> slots_;    ///< For each cell, its place among those, or −1.
  std::vector<double> columns_;
  BandMatrix factor_;
};

}  // namespace loeve::banded
