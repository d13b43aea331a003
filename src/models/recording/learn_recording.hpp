#pragma once

#include "gp/stage_cache.hpp"
#include "models/recording/recording.hpp"

namespace loeve {

/// Whether rows are many, in order, and on the steps of their cadence, with few enough absent.
bool suits_pieces(const Dataset& rows, const Cadence& cadence);

/// Whether the default does better with such rows in pieces than whole. That is so for a signal,
/// unless it needs a transform or a few steady cycles rule it.
bool is_better_in_pieces(const Dataset& rows, const Cadence& cadence);

/// Trains the whole model of a few rows.
using TrainEnding = std::function<std::shared_ptr<const Ensemble>(const Dataset& rows)>;

/// It fills the gaps, and leaves the pieces for when they are asked for. Where only forecasts are
/// wanted, the model of the last rows is the result.
std::shared_ptr<Model> learn_recording(Dataset rows, const Cadence& cadence,
                                       const TrainEnding& train, const Context& context,
                                       const TrainingRequest& request);

Recording recording_of(std::shared_ptr<const Pieces> pieces,
                       std::shared_ptr<const Ensemble> ending);

}  // namespace loeve
