#pragma once

#include "kernels/kernel.hpp"

namespace loeve {

/// The kernel of `factor` times the process, for a Fourier kernel, a mixture, or a sum of those.
KernelPtr scaled(const Kernel& kernel, double factor);

}  // namespace loeve
