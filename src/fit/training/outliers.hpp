#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// What the wild rows and the last jump of a series say about its forecasts. Curves and fields have
/// no outliers.
OutlierMixture outlier_mixture_of(const Ensemble& model);

}  // namespace loeve
