#pragma once

#include "gp/stage_cache.hpp"
#include "gp/training_data.hpp"

namespace loeve {

/// The clock that the model sees dates by. Months and working days count as equal steps. Where rows
/// less than a day apart span a change of the local clock, the evidence decides between it and UTC.
Clock choose_clock(const Dataset& data, const Cadence& cadence, const Context& context);

}  // namespace loeve
