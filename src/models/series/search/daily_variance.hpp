#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The spec with sds that follow the hour, and with the parts that pass within days, if it has a
/// day.
std::vector<Move<SeriesSpec>> daily_variance_moves(SeriesSpec spec, const TrainingData& data);

/// The spec with a short memory whose sd differs from day to day, if it has day types and a
/// periodic variance. A storm or a festival then stays in its own day, and moves neither level nor
/// shape.
std::vector<Move<SeriesSpec>> odd_day_moves(SeriesSpec spec, const TrainingData& data);

}  // namespace loeve
