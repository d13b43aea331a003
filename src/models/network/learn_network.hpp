#pragma once

#include "fit/training/result.hpp"
#include "models/network/map_fit.hpp"

namespace loeve {

/// The paper's model, for one input.
TrainingResult learn_network(const TrainingData& data, const Context& context);
/// A product of such kernels, for several.
TrainingResult learn_field_network(const TrainingData& data, const Context& context);
/// A spectrum of the caller's, trained in the same way.
TrainingResult learn_spectrum(const std::shared_ptr<Spectrum>& spectrum, const TrainingData& data,
                              const Context& context);

/// Networks by `trainer`, with the ensemble and the early stopping that the options ask for.
TrainingResult learn_networks(const SpectrumTrainer& trainer, const TrainingData& data,
                              const Context& context);

/// The paper's network on `grid`, about this mean.
SpectrumModel network_model(const FrequencyGrid& grid, const NetworkOptions& options,
                            MeanPrior mean);
/// It keeps all three references.
SpectrumTrainer trainer_of(const SpectrumModel& model, const TrainingData& data,
                           const Context& context);

/// Trains `seeds` networks on all the data. With folds, they stop after the number of steps that
/// predicted the held-out blocks best. If there are `rivals`, the network is dropped as soon as two
/// folds show it far behind them.
Candidate fit_networks(const std::string& name, const SpectrumTrainer& trainer, int64_t seeds,
                       const TrainingData& data, const std::vector<Fold>& folds,
                       const std::vector<Candidate>& rivals, const Context& context);

}  // namespace loeve
