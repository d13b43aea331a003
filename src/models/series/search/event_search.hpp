#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// About `most` rows of a series on which to judge jumps: evenly spread windows, and others about
/// the spec's own jumps and about the rows that surprise it most.
Rows rows_for_jumps(const SeriesSpec& spec, const Rows& rows, int64_t most);

/// The spec with the most likely further jump, which stays or fades, if one is at all promising.
/// `spacing` is that of the rows.
std::vector<Move<SeriesSpec>> jump_moves(const SeriesSpec& spec, const GroupedRows& design,
                                         double spacing);
/// The log evidence that a jump must gain among so many rows.
double jump_cost(int64_t rows);

/// The same for an effect of one day of every month, where the rows are dated and a day apart or
/// less.
std::vector<Move<SeriesSpec>> month_day_moves(const SeriesSpec& spec, const GroupedRows& design,
                                              const TrainingData& data);

}  // namespace loeve
