#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// A row for each named parameter, in the user's units: its output, candidate, part, name, value,
/// unit and posterior sd.
Json parameter_table(const Model& model);

}  // namespace loeve
