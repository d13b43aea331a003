#pragma once

#include <array>

#include "models/evolutionary/banded/band_matrix.hpp"
#include "models/evolutionary/banded/ladder.hpp"

namespace loeve::banded {

/// A point between the cells is a weighted sum of so many of them.
inline constexpr int64_t kStencil = 8;

/// A reading of the process. One without noise must lie on a cell of its own.
struct Reading {
  int64_t cell;         ///< The first of its stencil, or the only one if `stencil` is negative.
  double variance = 0;  ///< Of its noise.
  int64_t stencil = -1;
};

struct Readings {
  std::vector<Reading> rows;
  std::vector<std::array<double, kStencil>> stencils;
};

/// A process given some readings. Only the cells that no reading fixes are unknowns, and their
/// precision is banded. So time and memory are linear in the cells.
class Conditioned {
 public:
  Conditioned(Cascade cascade, Stretch process, Readings readings);

  /// The mean of every cell, for these values of the readings.
  std::vector<double> mean(std::span<const double> values) const;
  int64_t unknowns() const { return std::ssize(unknown_); }
  /// Turns the mean into a draw, with a standard normal for each unknown.
  void add_deviation(std::vector<double> normals, std::span<double> cells) const;
  /// Of each cell with itself and the `lags` − 1 after it, for `lags` ≤ `kStencil`: (cells, lags).
  std::vector<double> covariances(int64_t lags) const;

  /// For the readings' covariance Σ, a z that is linear in the values, with zᵀz = valuesᵀΣ⁻¹values.
  std::vector<double> whitened(std::span<const double> values) const;
  /// log det Σ
  double log_determinant() const;

 private:
  std::span<const double> weights_of(const Reading& reading) const;
  /// What a noisy reading would be without noise.
  double expected(const Reading& reading, std::span<const double> cells) const;
  void add_prior_precision();
  void add_reading_precision(const Reading& reading);

  Cascade cascade_;
  Stretch process_;
  Readings readings_;
  int64_t width_;                 ///< Of a column of C.
  std::vector<int64_t> unknown_;  ///< Cells.
  std::vector<int64_t> slots_;    ///< For each cell, its place among those, or −1.
  std::vector<double> columns_;
  BandMatrix factor_;
};

}  // namespace loeve::banded
