#pragma once

#include "fit/fit_state.hpp"
#include "workflow/drawing/page.hpp"

namespace loeve {

/// Which channels move together, what each has alone, and their fits.
void add_channels(Page& page, const Fit& fit);

}  // namespace loeve
