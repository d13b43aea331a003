#pragma once

#include "fit/fit_state.hpp"

namespace loeve {

/// A row for each named parameter, in the user's units: its candidate, part, name, value and unit.
Json parameter_table(const FitState& state);

}  // namespace loeve
