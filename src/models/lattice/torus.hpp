#pragma once

#include <array>
#include <optional>

#include "core/numerics/tensors.hpp"

/// Stationary processes on an even grid that wraps around, where every product with a covariance
/// or its inverse is an FFT. A table is (…, P₁, P₂), and a density is its half plane of
/// frequencies, (P₁, P₂/2 + 1), scaled so that its mean over the whole plane is the variance.
namespace loeve {

/// An even grid of two inputs, the window, with a margin that keeps its opposite edges apart.
struct Torus {
  Tensor origin;                  ///< (2,)
  Tensor step;                    ///< (2,)
  std::array<int64_t, 2> window;  ///< The cells along each input.
  std::array<int64_t, 2> period;  ///< The same with the margin. Both are even.

  /// Nothing unless the points lie on different cells of an even grid, and fill a quarter of it.
  static std::optional<Torus> around(const Tensor& x);

  /// In steps from the origin, (n, 2). A point that is within rounding of a cell lies on it.
  Tensor coordinates(const Tensor& x) const;
  /// Whether all these coordinates are cells of the window.
  bool holds(const Tensor& coordinates) const;
  /// The place in a flattened table of whole coordinates, (…, 2) → (…).
  Tensor cell(const Tensor& coordinates) const;
  /// A table with `values`, (…, n), at the flat `cells`, and zeros elsewhere.
  Tensor table(const Tensor& cells, const Tensor& values) const;
  /// The half plane in radians for each step, (P₁, P₂/2 + 1, 2).
  Tensor frequencies() const;
};

/// Multiplies each frequency of the tables by its gain.
Tensor filtered(const Tensor& gain, const Tensor& tables);

/// The conditional mean of a whole table, by conjugate gradients on the precision of its cells
/// that are not known exactly.
struct Completion {
  Tensor density;
  /// For each cell, the precision of its value: infinite where it is exact, and 0 where it is
  /// absent.
  Tensor precision;
  int64_t most_steps;
  /// It ends when the error, in the sds of the cells given their neighbours, is about this small.
  double tolerance = 3e-4;

  /// `start` is a guess at the result.
  Tensor operator()(const Tensor& values, const Tensor& start) const;
};

}  // namespace loeve
