#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// Makes the answers of a model whose y never falls rise too. They are worked out at every step
/// between a point and the row before it, held between the rows on both sides, and never let fall.
/// Those steps do not depend on which other points are asked for.
class RisingSteps {
 public:
  RisingSteps(const Ensemble& model, const Dataset& points);

  /// Where the model must be asked.
  const Dataset& steps() const { return steps_; }
  /// Takes columns at the steps to columns that never fall at the points.
  Tensor rising(const Tensor& values) const;
  /// The same for columns that may fall, such as sds.
  Tensor at_points(const Tensor& values) const;

 private:
  Dataset steps_;
  Tensor low_;         ///< The reading before each step.
  Tensor high_;        ///< The one after it.
  int64_t early_ = 0;  ///< How many steps lie before the first row.
  Tensor before_;      ///< The step at or before each point.
  Tensor passed_;      ///< The share of the way from there to the next step.
};

}  // namespace loeve
