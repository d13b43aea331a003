#pragma once

#include <mutex>

#include "gp/kernels/kernel.hpp"
#include "models/evolutionary/banded/prior.hpp"
#include "models/evolutionary/cell_grid.hpp"

namespace loeve {

/// A process whose spectrum changes along x: K = (CᵀC)⁻¹ on the cells of a grid, for a cascade of
/// lattice filters C. Past the knots, the spectrum stays as it is at the ends.
class EvolutionaryKernel : public Kernel {
 public:
  /// It holds for `margin` past the `extent` of the rows.
  EvolutionaryKernel(CellGrid grid, banded::Cascade cascade, double extent, double margin);
  /// Other filters on the same cells.
  EvolutionaryKernel(const EvolutionaryKernel& like, banded::Cascade cascade)
      : EvolutionaryKernel(like.grid_, std::move(cascade), like.extent_, like.margin_) {}
  explicit EvolutionaryKernel(const TensorArchive& archive);

  Tensor covariance(const Tensor& x, const Tensor& other) const override;
  Tensor variance(const Tensor& x) const override;
  Tensor draw(const Tensor& x, const Paths& paths) const override;
  TensorArchive save() const override;
  double reach() const override { return extent_ + margin_; }
  std::unique_ptr<Solver> solver(const Tensor& x, const Tensor& noise) const override;
  Tensor local_spectrum(const Tensor& x, const Tensor& edges) const override;
  bool is_on_cells() const override { return true; }
  Tensor cells() const override {
    return grid_.origin + grid_.step * at::arange(process().first, process().end(), kReal);
  }
  Tensor from_cells(const Tensor& values, const Tensor& x) const override {
    return grid_.stencils(x, process()).values(values);
  }
  Tensor unresolved(const Tensor& x) const override;
  KernelPtr for_extent(double extent) const override;

  const CellGrid& grid() const { return grid_; }
  const banded::Cascade& cascade() const { return cascade_; }
  banded::Stretch process() const;

 protected:
  /// The frozen spectrum at each x in equal bands, which are about as fine as those of `edges`.
  Tensor fine_masses(const Tensor& x, const Tensor& edges) const;
  /// Sums such bands between the edges.
  Tensor in_bands(const Tensor& masses, const Tensor& edges) const;

 private:
  /// Prediction needs neither of these, so they are made when they are first asked for.
  const banded::Prior& prior() const;
  const Tensor& near_covariances() const;

  CellGrid grid_;
  banded::Cascade cascade_;
  double extent_;
  double margin_;
  mutable std::once_flag has_prior_;
  mutable std::unique_ptr<banded::Prior> prior_;
  mutable std::once_flag has_covariances_;
  mutable Tensor covariances_;
};

}  // namespace loeve
