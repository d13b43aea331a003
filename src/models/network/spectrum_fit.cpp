#include "models/network/spectrum_fit.hpp"

#include <torch/utils.h>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/numerics/series.hpp"
#include "loeve/network.hpp"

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

FactorLikelihood::FactorLikelihood(const FrequencyGrid& grid, const MeanBasis& mean,
                                   const TrainingData& data, const Fold* fold)
    : has_curves_(data.has_curves) {
  const Rows& rows = fold != nullptr ? fold->training : data.rows;
  const bool on_cells = data.cells && fold == nullptr;
  if (!has_curves_ && !rows.has_errors() && mean.slope_sd == 0 &&
      (on_cells || rows.size() >= grid.size())) {
    FourierSums sums = on_cells ? sums_of_cells(grid, *data.cells, data.scaling)
                                : sums_of_rows(grid, rows.x(), rows.y(), rows.count());
    if (!on_cells) sums.squares += number(rows.scatter().sum());
    sums_.emplace(sums);
    mean_basis_ = at::eye(grid.size(), mean.constant_sd > 0 ? 1 : 0, kReal) * mean.constant_sd;
    return;
  }
  design_.emplace(rows);
  if (design_->x().size(0) * grid.size() > limits::kFeatureEntries) {
    fail(
        "{} rows with error bars or curves, times {} features, are over the limit of {}; lower "
        "grid.max_features, or use `model=mixture`",
        rows.size(), grid.size(), limits::kFeatureEntries);
  }
  basis_ = real_basis(grid, design_->x());
  mean_basis_ = mean.basis(design_->x());
}

NormalEquations FactorLikelihood::equations(const Tensor& factor, const Tensor& noise,
                                            const StateSpaceTerms* under) const {
  if (sums_) return sums_->equations(after_mean(factor), noise);
  const Tensor features = basis_.mm(factor);
  if (!has_curves_) return design_->equations(nullptr, noise, after_mean(features));
  const StateSpaceTerms terms = under != nullptr ? *under + StateSpaceTerms::of_features(features)
                                                 : StateSpaceTerms::of_features(features);
  return design_->equations(&terms, noise, mean_basis_);
}

Tensor FactorLikelihood::loss(const Tensor& factor, const Tensor& noise,
                              const StateSpaceTerms* under) const {
  return sums_ ? sums_->loss(after_mean(factor), noise) : equations(factor, noise, under).loss();
}

Tensor FactorLikelihood::after_mean(const Tensor& columns) const {
  return mean_basis_.size(1) > 0 ? at::cat({mean_basis_, columns}, 1) : columns;
}

int64_t watch_interval(const TrainingData& data) {
  return data.has_curves ? 75 : 25;
}

SpectrumResult fit_spectrum(const SpectrumModel& model, const TrainingData& data,
                            const SpectrumRun& run, const Context& context) {
  const std::shared_ptr<Spectrum> spectrum = model.make(run.seed);
  const FactorLikelihood likelihood(spectrum->grid(), model.visible_mean, data, run.fold);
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
    made.in_weight_space = !data.has_curves;
    made.mean = model.mean;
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
  if (dynamic_cast<const SpectralNetwork*>(spectrum.get()) != nullptr)
    result.member.network = parameters_of(*spectrum, run.seed);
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
