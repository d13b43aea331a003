#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// Forecasts what the members' effects leave, by one robust regression on the last rows and on like
/// hours of earlier days. It is fitted over all origins and horizons at once, so it errs in
/// other places than the members, which were fitted one step ahead. The result takes their forecast
/// to the average of both, by precision. It is empty unless the days have a shape, or the series is
/// irreversible.
ForecastCorrection autoregression_of(const Ensemble& model);

}  // namespace loeve
