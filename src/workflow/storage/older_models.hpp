#pragma once

#include "core/numerics/tensor_archive.hpp"

namespace loeve {

/// A model of format 1 or 2 with what format 3 adds. Those formats do not say which parts of the
/// members are one cycle, so that is inferred here, as their own versions inferred it.
TensorArchive with_structure(TensorArchive model);

}  // namespace loeve
