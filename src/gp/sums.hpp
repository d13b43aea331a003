#pragma once

#include "data/cells.hpp"
#include "data/scaling.hpp"
#include "loeve/grid.hpp"

namespace loeve {

/// All that the likelihood needs of a series with equal noise. Sums add across chunks, threads,
/// files and machines.
struct FourierSums {
  Tensor of_one;       ///< t_l = Σ w exp(i l Δω x), l = 0 … 2k−2.
  Tensor of_y;         ///< b_l = Σ w y exp(i l Δω x), l = 0 … k−1.
  double squares = 0;  ///< Σ w y²

  double count() const;
  /// ψᵀWψ, (m, m): Toeplitz plus Hankel in t.
  Tensor gram() const;
  /// ψᵀWy, (m,).
  Tensor projection() const;
};

/// The direct sums, with a sine and a cosine for each row and frequency. Row i is the mean of
/// `count[i]` observations.
FourierSums sums_of_rows(const FrequencyGrid& grid, const Tensor& x, const Tensor& y,
                         const Tensor& count);

/// The same from the moments of cells, with no work for each row.
FourierSums sums_of_cells(const FrequencyGrid& grid, const Cells& cells, const Scaling& scaling);

}  // namespace loeve
