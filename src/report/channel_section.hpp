#pragma once

#include "drawing/page.hpp"
#include "fit/fit_state.hpp"

namespace loeve {

/// Which channels move together, what each has alone, and their fits.
void add_channels(Page& page, const Fit& fit);

}  // namespace loeve
