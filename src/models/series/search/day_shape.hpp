#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

// The terms of a periodically correlated process, for series that follow people's days.

int64_t steps_in(double length, const TrainingData& data);

/// Each point's step of the day, counted from the first row's.
Tensor hours_of(const Tensor& x, double day, const TrainingData& data);

/// The mean of y in each slot, where gross values are pulled in, and 0 in an empty one. The counts
/// come with them.
std::pair<Tensor, Tensor> slot_means(const Tensor& slots, int64_t count, const TrainingData& data);

/// The part of a cycle's shape that lasts for a few periods.
SeriesSpec::Component passing_shape(const SeriesSpec::Component& cycle, const TrainingData& data);

/// Whether a cycle of this frequency spans enough even steps to have a shape that may change.
bool has_shape_in(double frequency, const TrainingData& data);

/// Whether it also has as many steps as a day has hours, or more, and is seen often.
bool is_day(double frequency, const TrainingData& data);

/// The quietest hour and the days off that the rows show, for a day of this length, with the
/// holidays that were given.
WorkingWeek working_week(double day, const TrainingData& data);

/// The spec in which the shape of the day, which is one of its parts, follows the week. That gets
/// the number `cycle`.
SeriesSpec with_day_types(SeriesSpec spec, size_t day_part, int64_t cycle,
                          const TrainingData& data);

/// The spec with an effect for each given holiday. Where its rows are days, a holiday is also a day
/// off.
SeriesSpec with_holidays(SeriesSpec spec, const TrainingData& data);

/// The length of the spec's day, or of another usual cycle that has a shape and is seen often; else
/// 0.
double day_of(const SeriesSpec& spec, const TrainingData& data);

/// The period of its first cycle that has about as many steps as a day has hours, or more; else 0.
double shaped_period(const SeriesSpec& spec, const TrainingData& data);

/// The spec in which each covariate that may mark holidays does so.
std::vector<SeriesSpec> with_holiday_flags(const SeriesSpec& spec, const TrainingData& data);

}  // namespace loeve
