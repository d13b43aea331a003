#pragma once

#include "models/channels/multi_output.hpp"
#include "workflow/drawing/page.hpp"

namespace loeve {

/// Which channels move together, what each has alone, and their fits.
void add_channels(Page& page, const MultiOutput& model);

}  // namespace loeve
