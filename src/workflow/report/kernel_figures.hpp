#pragma once

#include "workflow/report/figure_parts.hpp"

/// The figures of a fit's kernel, in the user's units.
namespace loeve {

Figure kernel_figure(const FitState& state);
Figure density_figure(const FitState& state);
Figure local_spectrum_figure(const FitState& state);
Figure sd_figure(const FitState& state);

/// The sds of the signal and of the noise, at the model's points x: by default, points spread over
/// the data's range.
struct SdProfile {
  Tensor x;
  Tensor signal;
  Tensor noise;
};
SdProfile sd_profile(const FitState& state, Tensor x = {});

}  // namespace loeve
