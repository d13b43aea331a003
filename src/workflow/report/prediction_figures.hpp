#pragma once

#include "workflow/report/figure_parts.hpp"

/// The figures of what a fit predicts, and how well, in the user's units.
namespace loeve {

/// The data, the mean and its band, and the held-out points.
Figure fit_figure(const Fit& fit);
/// The same for curves.
Figure population_figure(const Fit& fit);
/// The end of a series, and its forecast for a while.
Figure forecast_figure(const Fit& fit);
/// A series' errors over x, and their autocorrelation.
std::vector<Figure> residual_figures(const Fit& fit);
/// A few training curves, each predicted from its own points.
Figure curves_figure(const Fit& fit);
Figure calibration_figure(const Fit& fit);
Figure loss_figure(const Ensemble& model);

/// The errors of prediction at recorded rows, in predicted sds.
Tensor errors_at(const Fit& fit, const Tensor& rows);

}  // namespace loeve
