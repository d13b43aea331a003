#pragma once

#include "loeve/fit.hpp"
#include "workflow/drawing/page.hpp"

namespace loeve {

/// For a field on an even grid of two inputs: the data beside a draw of the prior, their texture
/// parameters, and the spectrum. It adds nothing for any other fit.
void add_surface(Page& page, const Fit& fit);

}  // namespace loeve
