#pragma once

#include "loeve/fit.hpp"
#include "workflow/drawing/figure.hpp"

namespace loeve {

/// The parts of a series' mean. A cycle is drawn once, and a covariate also against its own values.
std::vector<Figure> part_figures(const Fit& fit);

}  // namespace loeve
