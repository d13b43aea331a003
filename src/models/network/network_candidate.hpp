#pragma once

#include "models/network/spectrum_fit.hpp"

namespace loeve {

/// The paper's network on `grid`, with a zero mean.
SpectrumModel network_model(const FrequencyGrid& grid, const NetworkOptions& options);

/// Trains `seeds` networks on all the data. With folds, they stop after the number of steps that
/// predicted the held-out blocks best. If there are `rivals`, the network is dropped as soon as two
/// folds show it far behind them.
Candidate fit_networks(const std::string& name, const Trainer& trainer, int64_t seeds,
                       const TrainingData& data, const std::vector<Fold>& folds,
                       const std::vector<Candidate>& rivals, const Context& context);

}  // namespace loeve
