#pragma once

#include "gp/training_data.hpp"

namespace loeve {

/// The range that the options give. Throws where the rows leave it.
Range given_range(const TrainingData& data, const Options& options);

/// The same with the floor, the cap and the hurdle that the recorded values show.
Range with_shown_bounds(Range range, const TrainingData& data, double step);

/// The rows with the whole turns that make their angles a smooth series.
Rows with_turns(const Rows& recorded, double turn);

/// Throws unless the rows of a series rise, or stay level, along x.
void check_rises(const Rows& recorded, const Schema& schema, const Scaling& scaling);

/// Sets `wrap` for a series that often crosses from one end of a full turn to the other, and
/// `rising` for one that never falls but often rests, as a meter does. Only the default does so.
Options with_evident_range(Options options, const Dataset& data);

}  // namespace loeve
