#pragma once

#include "gp/kernels/kernel.hpp"
#include "models/lattice/torus.hpp"

namespace loeve {

/// A field with any spectral density on the regular frequency grid of a torus, times an envelope.
///
/// Between cells it is the cubic interpolation of the cells' values, plus white detail that the
/// lattice cannot resolve. It does not repeat: across each margin of the torus it fades into an
/// independent copy.
class LatticeKernel : public LocalKernel {
 public:
  /// The log of the envelope is `envelope_basis`·envelope.
  LatticeKernel(Torus torus, Tensor density, Tensor envelope);
  explicit LatticeKernel(const TensorArchive& archive);

  const Torus& torus() const { return torus_; }
  const Tensor& density() const { return density_; }
  Tensor envelope(const Tensor& x) const;
  /// The field at x, (n, R), where the copy over the window has these `tables`, (P₁, P₂, R), and
  /// all else is zero.
  Tensor read(const Tensor& tables, const Tensor& x) const;

  int64_t inputs() const override { return 2; }
  /// By FFTs on the lattice. Null for a very large one, for rows off it, and where over a tenth of
  /// them have error bars.
  MeanFunction exact_mean(const Tensor& x, const Tensor& noise, const Tensor& right) const override;
  Patches patches(const Tensor& x) const override;
  Tensor places(const Tensor& x) const override;
  Tensor covariance(const Tensor& x, const Tensor& other) const override;
  Tensor variance(const Tensor& x) const override;
  Tensor draw(const Tensor& x, const Paths& paths) const override;
  TensorArchive save() const override;

 private:
  struct Stencil;

  Stencil stencil(const Tensor& x) const;
  Tensor covariance(const Stencil& left, const Stencil& right) const;
  /// `covariance(near, near)` for patches of cells, (patches, n), in one pass.
  Tensor among_cells(const Stencil& near) const;
  int64_t no_lag() const { return torus_.period[0] * lags_.size(1) + torus_.period[1]; }
  /// Places in `lags_` as places in a table of the torus.
  Tensor on_torus(const Tensor& cells) const {
    return cells - cells.div(lags_.size(1), "floor") * torus_.period[1];
  }
  /// The weight of a copy, which is named by whole numbers (2,), at coordinates (…, 2).
  Tensor fade(const Tensor& coordinates, const Tensor& copy) const;
  /// It rises by 1 across each margin, and is level over each copy of the window.
  Tensor phase(const Tensor& coordinates) const;

  Torus torus_;
  Tensor density_;
  Tensor envelope_;
  Tensor lags_;    ///< The covariance at each lag, over two periods along each input.
  Tensor metric_;  ///< (2, 2)
  Tensor detail_;  ///< The variance midway between cells that interpolation misses, (2,).
};

}  // namespace loeve
