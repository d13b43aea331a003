#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/numerics/tensors.hpp"

/// Kronecker algebra. A table over d axes of sizes n_1 … n_d is held as (n_1⋯n_d, R), with the last
/// axis running fastest, and a matrix A_1 ⊗ … ⊗ A_d as its d factors.
namespace loeve {

/// The smallest grid, evenly spaced or not, that holds a set of points.
struct Lattice {
  std::vector<Tensor> axes;  ///< The distinct values of each input, ascending.
  Tensor cell;               ///< (n,), each point's place in the table.
  int64_t size = 1;

  /// Nothing for scattered points, whose grid would have over eight cells for each of them.
  static std::optional<Lattice> of(const Tensor& x);
};

/// (A_1 ⊗ … ⊗ A_d)·table.
Tensor kronecker_times(const std::vector<Tensor>& factors, const Tensor& table);

/// Row i is the Kronecker product of row i of each matrix: (n, p_1⋯p_d).
Tensor row_products(const std::vector<Tensor>& matrices);

/// `row_products(matrices)`·table, without forming the products.
Tensor row_products_times(const std::vector<Tensor>& matrices, const Tensor& table);

/// The basis of one axis at some of its values: (n,) → (n, p).
using AxisBasis = std::function<Tensor(size_t axis, const Tensor& values)>;

/// The bases of each axis at the points x, of shape (n, d).
std::vector<Tensor> bases_at(const AxisBasis& basis, const Tensor& x);

/// `row_products_times(bases_at(basis, x), table)`, through the points' lattice if they have one.
Tensor evaluate_products(const AxisBasis& basis, const Tensor& table, const Tensor& x);

}  // namespace loeve
