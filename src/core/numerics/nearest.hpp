#pragma once

#include <memory>

#include "core/numerics/tensors.hpp"

namespace loeve {

/// Finds the nearest of a set of points, with a k-d tree.
class Nearest {
 public:
  /// `points` is (n, d).
  explicit Nearest(const Tensor& points);

  /// The indices of the `count` points nearest to each query: (t, d) → (t, count). While LibTorch
  /// traces, it compares every pair instead, which a trace can record.
  Tensor find(const Tensor& queries, int64_t count) const;

 private:
  struct Tree;

  std::shared_ptr<const Tree> tree_;
};

/// The same pseudo-random order of 0 … count − 1 every time.
Tensor shuffled(int64_t count);

}  // namespace loeve
