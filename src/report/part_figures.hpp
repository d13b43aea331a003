#pragma once

#include "drawing/figure.hpp"
#include "loeve/inference/fit.hpp"

namespace loeve {

/// The parts of a series' mean. A cycle is drawn once, and a covariate also against its own values.
std::vector<Figure> part_figures(const Fit& fit);

}  // namespace loeve
