#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The spec with a cycle of each period in the plan.
SeriesSpec with_known_periods(SeriesSpec spec, const TrainingData& data);

/// The spec with a week, if it has a day and no week yet. An undated day has a multiple of 24 rows.
/// Over a few weeks the other parts take in a weekend so well that the periodogram would miss it.
std::optional<SeriesSpec> with_week(SeriesSpec spec, const TrainingData& data);

/// Of the periods that the calendar or custom speaks for.
std::vector<double> usual_frequencies(const TrainingData& data);

/// The most promising ways to add a cycle. A period is judged by the
/// power of the innovations at all its harmonics. One that is a whole number of rows, a multiple of
/// another or a length of the calendar costs less than a free one.
std::vector<Move<SeriesSpec>> cycle_moves(const SeriesSpec& spec, const GroupedRows& design,
                                          const TrainingData& data);

}  // namespace loeve
