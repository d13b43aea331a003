#pragma once

#include "core/numerics/tensors.hpp"
#include "models/evolutionary/banded/lattice_filter.hpp"

namespace loeve {

/// The variance in each of at least `bands` equal bands up to the Nyquist frequency, were the
/// filters to stay as they are at each of the cells: (cells, bands).
Tensor frozen_masses(const banded::Cascade& cascade, const Tensor& cells, int64_t bands);

/// The cells of the knots.
inline Tensor cells_of(const banded::Knots& knots) {
  return at::arange(knots.count()) * knots.hop();
}

}  // namespace loeve
