#pragma once

#include <optional>

#include "core/numerics/tensors.hpp"
#include "models/evolutionary/banded/conditioned.hpp"

namespace loeve {

/// A row with no more noise than this fixes its cell.
inline constexpr double kExactVariance = 1e-12;

/// Even rows may miss their cells by this share of a step, as times written with few digits do.
inline constexpr double kMostCellMiss = 0.02;

/// Evenly spaced cells along x. A point between them is read by a smooth polynomial through the
/// nearest `banded::kStencil`.
struct CellGrid {
  double origin;
  double step;
  double slack = 1e-9;  ///< The share of a step within which a point is on its cell.

  /// With cell 0 at the first point, if the points lie on cells about `step` apart.
  static std::optional<CellGrid> of(const Tensor& x, double step);

  Tensor positions(const Tensor& x) const { return (x - origin) / step; }
  Tensor nearest(const Tensor& x) const { return positions(x).round().to(at::kLong); }

  /// 0 on a cell, rising to 1 between two.
  Tensor betweenness(const Tensor& x) const;

  struct Stencils {
    Tensor first;    ///< (n,), counted from the start of the process.
    Tensor weights;  ///< (n, kStencil)

    /// Rows of a table with one for each cell, at the points: (cells, R) → (n, R).
    Tensor values(const Tensor& table) const;
    /// From the covariances of each cell with those after it: (cells, kStencil) → (n,).
    Tensor variances(const Tensor& covariances) const;
  };
  /// Points outside the process are taken at its ends. It is fit for tracing.
  Stencils stencils(const Tensor& x, banded::Stretch process, bool of_slope = false) const;

  /// Rows with these variances of noise.
  banded::Observations observations(const Tensor& x, const Tensor& noise,
                                    banded::Stretch process) const;
};

}  // namespace loeve
