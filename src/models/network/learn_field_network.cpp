#include <torch/utils.h>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/numerics/series.hpp"
#include "gp/kernels/product_kernel.hpp"
#include "gp/product_likelihood.hpp"
#include "loeve/network.hpp"
#include "models/network/grid_choice.hpp"
#include "models/network/learn_network.hpp"

namespace loeve {
namespace {

/// The rows as a series along one input.
TrainingData along_input(const TrainingData& data, int64_t input) {
  const Tensor x = data.rows.x().select(1, input);
  const Tensor table = data.rows.table().slice(1, 0, Rows::kColumns).clone();
  table.select(1, 0).copy_(x);
  return {.scaling = {data.scaling.input(input), data.scaling.y, {}},
          .rows = Rows(table.index_select(0, x.argsort())),
          .sampling = sampling_of(x),
          .x_min = number(x.min()),
          .x_max = number(x.max())};
}

/// The field has (2r)^d features, and a step's cost grows as their cube.
NetworkOptions with_rank_for(int64_t inputs, const Context& context) {
  NetworkOptions options = context.options.network;
  const int64_t most = inputs == 2 ? limits::kRankOfTwoInputs : limits::kRankOfThreeInputs;
  if (options.rank > most) {
    context.monitor.warn(
        fmt::format("network.rank is {}, but {} inputs allow at most {}, which is used",
                    options.rank, inputs, most));
    options.rank = most;
  }
  return options;
}

/// The paper's network for each input. Their kernels multiply.
class AxisNetworks {
 public:
  AxisNetworks(const std::vector<FrequencyGrid>& grids, const NetworkOptions& options,
               uint64_t seed, const ProductLikelihood& likelihood)
      : rank_(options.rank) {
    for (size_t a = 0; a < grids.size(); ++a) {
      seeds_.push_back(a == 0 ? seed : Random{seed, a, 0}.bits());
      networks_.push_back(std::make_shared<SpectralNetwork>(grids[a], options, seeds_[a]));
      bases_.push_back(real_basis(grids[a], likelihood.axes()[a]));
      // Small factors make a tiny product, whose gradient the weights' prior would drown.
      const double variance = number(networks_[a]->real_factor().square().sum()) / 2;
      networks_[a]->named_parameters()["log_scale"].detach().sub_(
          std::log(variance / options.initial_scale));
    }
  }

  std::vector<Tensor> features() const {
    std::vector<Tensor> result;
    for (const auto& network : networks_)
      result.push_back(bases_[result.size()].mm(network->real_factor()));
    return result;
  }

  KernelPtr kernel() const {
    std::vector<FourierKernel> factors;
    for (const auto& network : networks_)
      factors.emplace_back(network->grid(), network->real_factor());
    return std::make_shared<ProductKernel>(factors);
  }

  Amsgrad optimiser(const Tensor& log_noise, double prior_sd) const {
    std::vector<Tensor> parameters = {log_noise};
    std::vector<Tensor> penalised;
    for (const auto& network : networks_) {
      std::ranges::copy(network->parameters(), std::back_inserter(parameters));
      std::ranges::copy(network->penalised_parameters(), std::back_inserter(penalised));
    }
    return {parameters, penalised, prior_sd};
  }

  TensorArchive save() const {
    TensorArchive archive{{{"rank", rank_}}, {}};
    for (size_t a = 0; a < networks_.size(); ++a)
      archive.put(fmt::format("axis{}", a), parameters_of(*networks_[a], seeds_[a]));
    return archive;
  }

 private:
  int64_t rank_;
  std::vector<uint64_t> seeds_;
  std::vector<std::shared_ptr<SpectralNetwork>> networks_;
  std::vector<Tensor> bases_;
};

SpectrumResult fit_axis_networks(const std::vector<FrequencyGrid>& grids,
                                 const NetworkOptions& options, const TrainingData& data,
                                 const SpectrumRun& run, const Context& context) {
  const ProductLikelihood likelihood(run.fold != nullptr ? run.fold->training : data.rows,
                                     data.mean.basis);
  const AxisNetworks networks(grids, options, run.seed, likelihood);
  const Tensor log_noise =
      scalar_tensor(std::log(context.options.training.initial_noise_variance)).requires_grad_();
  const auto equations = [&] {
    return likelihood.equations(networks.features(), log_noise.exp() + kNoiseFloor);
  };
  const auto member = [&] {
    const torch::NoGradGuard no_grad;
    FittedProcess made{.kernel = networks.kernel(),
                       .in_weight_space = true,
                       .mean = data.mean.basis,
                       .noise = {log_noise / 2}};
    made.condition(equations());
    return made;
  };
  Amsgrad optimiser = networks.optimiser(log_noise, options.prior_sd);
  const double features = std::pow(2 * options.rank, grids.size());
  SpectrumResult result = run_descent(
      optimiser, [&] { return equations().loss(); }, member,
      features * features * static_cast<double>(likelihood.axes()[0].size(0)), run,
      watch_interval(data), context);
  result.member.network = networks.save();
  return result;
}

}  // namespace

TrainingResult learn_field_network(const TrainingData& data, const Context& context) {
  if (data.rows.size() > limits::kScatteredNetworkRows && !Lattice::of(data.rows.x())) {
    fail(
        "{} scattered rows are over the network's limit of {}; use `model=auto`, or put them on a "
        "grid",
        data.rows.size(), limits::kScatteredNetworkRows);
  }
  const NetworkOptions options = with_rank_for(data.rows.inputs(), context);
  std::vector<FrequencyGrid> grids;
  Json notes;
  for (int64_t a = 0; a < data.rows.inputs(); ++a) {
    const GridChoice choice = choose_grid(along_input(data, a), context.options.grid);
    if (!choice.caveat.empty())
      context.monitor.warn(fmt::format("along input {}, {}", a + 1, choice.caveat));
    grids.push_back(choice.grid);
    notes["grids"].push_back(describe(choice.grid));
  }
  TrainingResult learned = learn_networks(
      [&](const SpectrumRun& run) { return fit_axis_networks(grids, options, data, run, context); },
      data, context);
  learned.notes = notes;
  return learned;
}

}  // namespace loeve
