#pragma once

#include "core/numerics/tensors.hpp"
#include "gp/search/observation_constants.hpp"

namespace loeve {

/// The sd of the `count` errors about each of some rows, and at least 1. A large error in a noisy
/// stretch is no wild row and no jump. The errors are in predicted sds, at the points `x`. Where
/// they are few and `have_others` beside them, those count as the model expects.
Tensor local_scale(const Tensor& x, const Tensor& errors, const Tensor& rows,
                   int64_t count = observation::kNeighbourhood, bool have_others = false);

}  // namespace loeve
