#pragma once

#include "gp/rows.hpp"
#include "gp/structure.hpp"

namespace loeve {

/// The steps of a cycle at which y has always been on its floor, as solar power is at night. Such a
/// row says only that z is low, so the process alone would let a distant forecast rise there.
class ClosedSteps {
 public:
  /// None is closed.
  ClosedSteps() = default;
  /// Finds them in the exact cycle of a series where they hold the most rows.
  ClosedSteps(const Rows& recorded, double floor, const Structure& structure);
  explicit ClosedSteps(const TensorArchive& archive);
  void save(TensorArchive& archive) const;

  /// What takes z far below the floor there, in the model's units. It is fit for tracing.
  Tensor shift(const Tensor& x) const;

 private:
  Tensor places_of(const Tensor& x, int64_t steps) const;

  double origin_ = 0;
  double step_ = 1;
  Tensor is_closed_;  ///< 1 or 0 for each step of the cycle; undefined if none is.
};

}  // namespace loeve
