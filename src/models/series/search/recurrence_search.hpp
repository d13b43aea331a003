#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The spec with the brief events that seem to recur in the rows, wild or not; nothing if none
/// does. It is not yet fitted.
std::optional<Move<SeriesSpec>> with_recurring_events(const SeriesSpec& spec, const Rows& rows,
                                                      const Tensor& is_wild,
                                                      const TrainingData& data);

}  // namespace loeve
