#pragma once

#include "core/numerics/tensor_archive.hpp"
#include "data/scaling.hpp"

namespace loeve {

/// What a second forecaster adds to the members' mean of z past the end of a series, in the model's
/// units. It is straight between its steps, and zero from the first and the last outward.
struct ForecastCorrection {
  Tensor x;        ///< Even steps from the last row, (h,). If undefined, nothing is corrected.
  Tensor offsets;  ///< (h,)
  Tensor ranges;   ///< The least, the mean and the greatest of each covariate, (3, c).
  Tensor usual;    ///< The `forms` at which a covariate adds nothing, (h, 2c).
  Tensor slopes;   ///< For the departure of each form from that, (h, 2c).

  /// Each covariate, held in its range and less its mean, and then their sizes: (n, c) → (n, 2c).
  Tensor forms(const Tensor& covariates) const;
  /// (n,), or a scalar 0. It is fit for tracing.
  Tensor shift(const Points& points) const;
  /// The share of that which is due to one covariate.
  Tensor shift_by(int64_t covariate, const Points& points) const;

  /// From an archive that may have none.
  static ForecastCorrection load(const TensorArchive& archive, int64_t covariates);
  void save(TensorArchive& archive) const;
};

}  // namespace loeve
