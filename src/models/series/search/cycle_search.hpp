#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The spec with a cycle of each period in the plan.
SeriesSpec with_known_periods(SeriesSpec spec, const TrainingData& data);

/// The spec with a week, if it has a day of the calendar and no week yet. The week's terms shrink
/// away where they are not needed, so it is taken without a contest.
std::optional<SeriesSpec> with_week(SeriesSpec spec, const TrainingData& data);

/// Of the periods that the calendar or custom speaks for.
std::vector<double> usual_frequencies(const TrainingData& data);

/// The most promising ways to add a cycle, or to give one more harmonics. A period is judged by the
/// power of the innovations at all its harmonics. One that is a whole number of rows, a multiple of
/// another or a length of the calendar costs less than a free one.
std::vector<Move<SeriesSpec>> cycle_moves(const SeriesSpec& spec, const GroupedRows& design,
                                          const TrainingData& data);

/// The spec with all the lines of deterministic seasonality that was tried with few; nothing if it
/// has them.
std::optional<SeriesSpec> with_all_seasonal_lines(const SeriesSpec& spec, const TrainingData& data);

}  // namespace loeve
