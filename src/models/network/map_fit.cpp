#include "models/network/map_fit.hpp"

#include <torch/utils.h>
#include "gp/factor_likelihood.hpp"

namespace loeve {

TensorArchive parameters_of(const Spectrum& spectrum, uint64_t seed) {
  TensorArchive archive;
  for (const auto& item : spectrum.named_parameters())
    archive.tensors[item.key()] = item.value().detach().clone();
  if (const auto buffers = spectrum.named_buffers(); buffers.contains("harmonics")) {
    archive.tensors["harmonics"] = buffers["harmonics"];
  }
  archive.tensors["cutoff"] = scalar_tensor(spectrum.grid().cutoff);
  archive.info = {{"half_count", spectrum.grid().half_count}, {"seed", seed}};
  return archive;
}

std::shared_ptr<SpectralNetwork> restored_network(const TensorArchive& parameters,
                                                  const NetworkOptions& options) {
  auto network = std::make_shared<SpectralNetwork>(
      FrequencyGrid{parameters.positive("cutoff"), parameters.info.at("half_count")}, options,
      parameters.tensor("harmonics", {options.embedding ? options.harmonics : 0}), /*seed=*/0);
  const torch::NoGradGuard no_grad;
  for (const auto& item : network->named_parameters())
    item.value().copy_(parameters.tensor(item.key(), item.value().sizes()));
  return network;
}

int64_t watch_interval(const TrainingData& data) {
  return data.has_curves ? 75 : 25;
}

SpectrumResult fit_spectrum(const SpectrumModel& model, const TrainingData& data,
                            const SpectrumRun& run, const Context& context) {
  const std::shared_ptr<Spectrum> spectrum = model.make(run.seed);
  const FactorLikelihood likelihood(spectrum->grid(), model.mean.visible(), data, run.fold);
  const double noise_start = model.base ? 2 * number(model.base->noise.log_sd)
                                        : std::log(context.options.training.initial_noise_variance);
  const Tensor log_noise = scalar_tensor(noise_start).requires_grad_();
  const Tensor log_base = scalar_tensor(0).requires_grad_();
  const std::optional<StateSpaceTerms> base =
      model.base ? model.base->kernel->terms(likelihood.x()) : std::nullopt;
  const auto noise = [&] { return log_noise.exp() + kNoiseFloor; };
  const auto loss = [&] {
    if (!base) return likelihood.loss(spectrum->real_factor(), noise());
    const StateSpaceTerms under{base->amplitude * log_base.exp(), base->clock, base->rates,
                                base->orders};
    return likelihood.loss(spectrum->real_factor(), noise(), &under);
  };
  const auto member = [&] {
    const torch::NoGradGuard no_grad;
    FittedProcess made;
    const Tensor factor = spectrum->real_factor();
    made.kernel = std::make_shared<FourierKernel>(spectrum->grid(), factor);
    if (base)
      made.kernel = std::make_shared<SumKernel>(model.base->kernel->scaled(number(log_base.exp())),
                                                made.kernel);
    made.in_weight_space = likelihood.shares_weights();
    made.mean = model.mean.basis;
    made.noise = {log_noise / 2};
    made.in_weight_space ? made.condition(likelihood.equations(factor, noise()))
                         : made.condition(run.fold != nullptr ? run.fold->training : data.rows);
    return made;
  };

  std::vector<Tensor> parameters = spectrum->parameters();
  parameters.push_back(log_noise);
  if (base) parameters.push_back(log_base);
  Amsgrad optimiser(parameters, spectrum->penalised_parameters(), context.options.network.prior_sd);
  const auto work = static_cast<double>(spectrum->grid().size() * optimiser.values().size(0));
  SpectrumResult result =
      run_descent(optimiser, loss, member, work, run, watch_interval(data), context);
  if (model.is_network) result.member.network = parameters_of(*spectrum, run.seed);
  return result;
}

SpectrumResult run_descent(Amsgrad& optimiser, const std::function<Tensor()>& loss,
                           const std::function<FittedProcess()>& member, double work,
                           const SpectrumRun& run, int64_t watch_every, const Context& context) {
  Descent descent{run.stage, run.iterations, loss, nullptr, watch_every, false, work};
  if (run.fold != nullptr) {
    descent.watch = [&, truth = run.fold->wanted().y()] {
      const Moments predicted = run.fold->predict(member());
      return at::cat({negative_log_density(predicted, truth).mean().view(1), predicted.mean,
                      predicted.variance});
    };
  }
  const DescentResult descended = descend(optimiser, descent, context);
  SpectrumResult result{member(), descended.history, {}};
  result.member.log_prior = -descended.prior;
  for (const Tensor& row : descended.watched.unbind()) {
    const std::vector<Tensor> halves = row.slice(0, 1).chunk(2);
    result.held_out.push_back({halves[0], halves[1]});
  }
  return result;
}

}  // namespace loeve
