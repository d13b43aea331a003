#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "gp/training_data.hpp"
#include "gp/validation/stacking.hpp"
#include "loeve/network.hpp"
#include "models/network/descent.hpp"

namespace loeve {

/// A spectrum to train by AMSGrad, and what stands beside it in the model.
struct SpectrumModel {
  std::function<std::shared_ptr<Spectrum>(uint64_t seed)> make;
  MeanPrior mean;
  bool is_network = false;  ///< Whether its weights are stored, for the export.
  /// For curves, a fixed kernel under the spectrum, with its noise. Only its scale is learned.
  std::optional<FittedProcess> base;
};

struct SpectrumRun {
  std::string stage;
  uint64_t seed = 0;
  int64_t iterations = 0;
  /// If set, training is on this fold's rows and is watched on those that it holds out.
  const Fold* fold = nullptr;
};

struct SpectrumResult {
  FittedProcess member;  ///< Conditioned on the rows that it was trained on.
  Tensor history;
  /// Under a fold, its held-out predictions after each `watch_interval` steps.
  std::vector<Moments> held_out;
};

SpectrumResult fit_spectrum(const SpectrumModel& model, const TrainingData& data,
                            const SpectrumRun& run, const Context& context);

using SpectrumTrainer = std::function<SpectrumResult(const SpectrumRun&)>;

/// Descends `loss`, watched on the run's fold if it has one. `member` gives the model as the
/// parameters stand, and `work` is as in `Descent`.
SpectrumResult run_descent(Amsgrad& optimiser, const std::function<Tensor()>& loss,
                           const std::function<FittedProcess()>& member, double work,
                           const SpectrumRun& run, int64_t watch_every, const Context& context);

/// What it takes to make a network again.
TensorArchive parameters_of(const Spectrum& spectrum, uint64_t seed);
std::shared_ptr<SpectralNetwork> restored_network(const TensorArchive& parameters,
                                                  const NetworkOptions& options);

int64_t watch_interval(const TrainingData& data);

}  // namespace loeve
