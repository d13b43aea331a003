#pragma once

#include <string>

#include "core/json.hpp"
#include "loeve/known.hpp"

namespace loeve {

/// The density of a config's `kernel` object, given as JSON text, and how to approximate it.
std::pair<Density, ApproximationOptions> read_known_config(const std::string& kernel);

/// The same for each input of a `kernel` that may be a product.
std::vector<std::pair<Density, ApproximationOptions>> read_known_axes(const std::string& kernel);

/// One kernel, or one for each input of a product.
std::vector<KnownKernel> known_axes_from_config(const std::string& kernel, Monitor& monitor);

/// The grid, the rank and the estimated errors.
Json describe(const KnownKernel& kernel);

}  // namespace loeve
