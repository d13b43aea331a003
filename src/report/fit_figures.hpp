#pragma once

#include "drawing/figure.hpp"
#include "fit/fit_state.hpp"

/// The figures of a fit, in the user's units.
namespace loeve {

/// The data, the mean and its band, and the held-out points.
Figure fit_figure(const Fit& fit);
/// The end of a series, and its forecast for a while.
Figure forecast_figure(const Fit& fit);
/// Each part of the mean, with its band.
std::vector<Figure> component_figures(const Fit& fit);
/// A series' errors over x, and their autocorrelation.
std::vector<Figure> residual_figures(const Fit& fit);
/// A few training curves, each predicted from its own points.
Figure curves_figure(const Fit& fit);
Figure kernel_figure(const FitState& state);
Figure density_figure(const FitState& state);
Figure local_spectrum_figure(const FitState& state);
Figure sd_figure(const FitState& state);
Figure calibration_figure(const Fit& fit);
Figure loss_figure(const FitState& state);

/// The sds of the signal and of the noise, at the model's points x: by default, points spread over
/// the data's range.
struct SdProfile {
  Tensor x;
  Tensor signal;
  Tensor noise;
};
SdProfile sd_profile(const FitState& state, Tensor x = {});

/// The errors of prediction at recorded rows, in predicted sds.
Tensor errors_at(const Fit& fit, const Tensor& rows);

/// The unit in which people read lengths along x: days for dates.
struct LengthUnit {
  std::string name;
  double size;  ///< In the user's units.
};
LengthUnit length_unit(const FitState& state);

/// Such as "log(sales)": what the kernel and the noise describe.
std::string transformed_name(const FitState& state);

}  // namespace loeve
