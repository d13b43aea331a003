#pragma once

#include "gp/normal_equations.hpp"

namespace loeve {

/// Vecchia's approximation of a field's likelihood. The rows are shuffled and cut into levels that
/// double in size, and each level into compact blocks. A block is conditioned on its neighbours in
/// the levels before it, so coarse levels carry the long correlations.
struct Blocks {
  Tensor index;  ///< (B, s): each block's neighbours, and then its own rows.
  Tensor own;    ///< (B, s): 1 at its own rows, and 0 at the others.

  /// `places` is (n, d). Rows before `first` serve as neighbours only. If there would be over
  /// `most` blocks, about that many are kept, from every level and evenly spread.
  static Blocks of(const Tensor& places, int64_t first = 0, int64_t most = INT64_MAX);

  /// The blocks' own rows of L⁻¹·right. `covariance`, (B, s, s), is without `noise`, (n,).
  Whitened whiten(const Tensor& covariance, const Tensor& noise, const Tensor& right) const;

  /// `equations_of(whiten(…)).loss()`, with autograd in `covariance` and `noise`.
  Tensor loss(const Tensor& covariance, const Tensor& noise, const Tensor& right) const;

  /// The rows that `whiten` gives, in its order.
  Tensor own_rows() const { return index.masked_select(own > 0); }
};

}  // namespace loeve
