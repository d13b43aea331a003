#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// The model's tails, with what the wild rows and the jumps of a series say about its forecasts.
/// Curves and fields have the tails alone.
NoiseMixture noise_mixture_of(const Ensemble& model);

}  // namespace loeve
