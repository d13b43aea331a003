#pragma once

#include "workflow/report/figure_parts.hpp"

/// The figures of a fit's kernel, in the user's units.
namespace loeve {

Figure kernel_figure(const Ensemble& model);
Figure density_figure(const Ensemble& model);

Figure sd_figure(const Ensemble& model);

/// The sds of the signal and of the noise, at the model's points x: by default, points spread over
/// the data's range.
struct SdProfile {
  Tensor x;
  Tensor signal;
  Tensor noise;
};
SdProfile sd_profile(const Ensemble& model, Tensor x = {});

}  // namespace loeve
