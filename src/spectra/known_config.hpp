#pragma once

#include <string>

#include "core/json.hpp"
#include "loeve/spectra/known.hpp"

namespace loeve {

/// The density of a config's `kernel` object, given as JSON text, and how to approximate it.
std::pair<Density, ApproximationOptions> read_known_config(const std::string& kernel);

KnownKernel known_kernel_from_config(const std::string& kernel, Monitor& monitor);

/// The grid, the rank and the estimated errors.
Json describe(const KnownKernel& kernel);

}  // namespace loeve
