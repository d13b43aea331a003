#pragma once

#include "models/evolutionary/banded/lattice_filter.hpp"

namespace loeve::banded {

/// A process before any observation, with C written out. Cells count from its start.
class Prior {
 public:
  Prior(const Cascade& cascade, Stretch process);

  /// C⁻¹·values in place, for the first cells. It takes white noise to a draw.
  void colour(std::span<double> values) const;
  /// K·weights, for weights on the cells from `first`. `product` has an entry for each cell and
  /// holds zeros. It is left at zero outside the stretch returned, where the covariance has died
  /// away.
  Stretch covariance_with(int64_t first, std::span<const double> weights,
                          std::span<double> product) const;
  /// Of each cell with itself and the `lags` − 1 after it: (cells, lags).
  std::vector<double> covariances(int64_t lags) const;

 private:
  /// Finds one value of `colour`, and takes it out of those after it.
  void colour_cell(int64_t cell, std::span<double> values) const;

  int64_t count_;
  int64_t width_;
  std::vector<double> columns_;
};

}  // namespace loeve::banded
