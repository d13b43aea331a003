#pragma once

#include "fit/model.hpp"
#include "gp/stage_cache.hpp"

namespace loeve {

/// Trains one channel alone.
using TrainChannel = std::function<Fit(const Dataset&, const Context&, const TrainingRequest&)>;

/// Trains each channel alone, and then learns how they move together.
std::shared_ptr<Model> learn_channels(const Dataset& data, const TrainChannel& train,
                                      const Context& context, const TrainingRequest& request);

}  // namespace loeve
