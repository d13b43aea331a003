#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// Forecasts what the members' mean columns leave, by one robust regression on the last hours and
/// on like hours of earlier days. It is fitted over all origins and horizons at once, so it errs in
/// other places than the members, which were fitted one step ahead. The result takes their forecast
/// to the average of both, by precision. It is empty for a model without day types.
ForecastCorrection periodic_autoregression(const Ensemble& model);

}  // namespace loeve
