#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The spec with sds that follow the hour, and with the parts that pass within days, if it has a
/// day.
std::vector<Move<SeriesSpec>> daily_variance_moves(SeriesSpec spec, const TrainingData& data);

/// The spec in which each of the last days has a variance of its own, if it has day types and a
/// periodic variance. A storm or a festival then moves neither the level nor the shape.
std::vector<Move<SeriesSpec>> odd_day_moves(SeriesSpec spec, const TrainingData& data);

}  // namespace loeve
