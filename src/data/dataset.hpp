#pragma once

#include "loeve/data/dataset.hpp"

namespace loeve {

/// Checks a data set that a caller filled in: matching lengths and finite values.
void check_dataset(const Dataset& data, bool needs_y);

}  // namespace loeve
