#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// Paths of y from normal errors about the predicted z, (n, paths).
Tensor paths_about(const Ensemble& model, const Tensor& x, const Belief& predicted,
                   const Tensor& errors, const SampleOptions& options);

}  // namespace loeve
