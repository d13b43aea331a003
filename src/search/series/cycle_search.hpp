#pragma once

#include "search/driver.hpp"
#include "search/series/series_spec.hpp"

namespace loeve {

/// The spec with a cycle of each period in the options.
SeriesSpec with_given_periods(SeriesSpec spec, const TrainingData& data, const Options& options);

/// The most promising ways to add a cycle, or to give one more harmonics. A period is judged by the
/// power of the innovations at all its harmonics. One that is a whole number of rows, a multiple of
/// another or a length of the calendar costs less than a free one.
std::vector<Move<SeriesSpec>> cycle_moves(const SeriesSpec& spec, const GroupedRows& design,
                                          const TrainingData& data);

}  // namespace loeve
