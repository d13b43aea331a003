#pragma once

#include "workflow/report/figure_parts.hpp"

namespace loeve {

/// The record, a draw from the learned prior, and the cumulative energy of both.
std::vector<Figure> draw_figures(const Fit& fit);

}  // namespace loeve
