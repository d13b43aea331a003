#pragma once

#include "gp/posterior.hpp"

namespace loeve {

/// What filters of their own say of y in the gaps of an evenly spaced series, in the model's units.
struct Bridges {
  Tensor x;  ///< Of each step in the gaps, in order.
  Moments y;
  double weight = 1;  ///< Beside the members.
};

/// Takes the members' belief in gaps to that of some bridges. It moves the mean and scales the sds,
/// so paths keep the members' shape. Between the steps both are straight.
class GapCorrection {
 public:
  /// One that changes nothing.
  GapCorrection() = default;
  /// `own` is the members' belief about y at the bridges' points.
  GapCorrection(const Bridges& bridges, const Moments& own, double step);
  explicit GapCorrection(const TensorArchive& archive);
  void save(TensorArchive& archive) const;

  // These are fit for tracing.
  Tensor shift(const Tensor& x) const {
    return table_.defined() ? at_points(1, x) : scalar_tensor(0);
  }
  Tensor factor(const Tensor& x) const {
    return table_.defined() ? at_points(2, x).exp() : scalar_tensor(1);
  }

 private:
  Tensor at_points(int64_t row, const Tensor& x) const;

  Tensor table_;  ///< (3, points): x, the shift and the log factor. It has the rows beside each gap
                  ///< too.
};

}  // namespace loeve
