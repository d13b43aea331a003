#pragma once

#include "support/support.hpp"

namespace loeve {

/// The fit as TorchScript, written and loaded again. In a build without TorchScript, it checks that
/// the export is refused and gives an empty function.
std::function<Prediction(const Tensor& x)> exported(const Fit& fit);

}  // namespace loeve
