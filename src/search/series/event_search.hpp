#pragma once

#include "search/driver.hpp"
#include "search/series/series_spec.hpp"

namespace loeve {

/// The spec with the most likely further jump, if one is at all promising.
std::vector<Move<SeriesSpec>> jump_moves(const SeriesSpec& spec, const GroupedRows& design);
/// The log evidence that a jump must gain among so many rows.
double jump_cost(int64_t rows);

/// The same for an effect of one day of every month, where the rows are dated and a day apart or
/// less.
std::vector<Move<SeriesSpec>> month_day_moves(const SeriesSpec& spec, const GroupedRows& design,
                                              const TrainingData& data);

}  // namespace loeve
