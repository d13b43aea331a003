#pragma once

#include "loeve/dataset.hpp"

namespace loeve {

/// The known rows and the blank ones, whose y is NaN, in the order of their curves and then of x.
Dataset with_blanks(const Dataset& known, const Dataset& blank);

}  // namespace loeve
