#pragma once

#include "gp/stage_cache.hpp"
#include "gp/training_data.hpp"

namespace loeve {

/// The local clock of dated rows: the zone in the options, or else what their own offsets show.
Zone zone_of(const Dataset& data, const Options& options);

/// The clock that the model sees dates by. Months and working days count as equal steps. Where rows
/// less than a day apart span a change of the local clock, the evidence decides between it and UTC.
Clock choose_clock(const Dataset& data, const Cadence& cadence, const Context& context);

}  // namespace loeve
