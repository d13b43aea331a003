#include "models/evolutionary/evolutionary_network.hpp"

#include <torch/csrc/autograd/custom_function.h>
#include <torch/utils.h>

#include "core/limits.hpp"
#include "models/evolutionary/banded/filter_loss.hpp"

namespace loeve {
namespace {

using torch::autograd::AutogradContext;
using torch::autograd::variable_list;

/// Autocovariances repeat after twice the grid's size in lags, which must be well past the order.
constexpr int64_t kFrequenciesPerStage = 2;
/// u starts near zero, so the spectrum starts flat.
constexpr double kFirstOutputScale = 0.05;
/// White noise of this share keeps the autocovariances positive definite in float64.
constexpr double kWhiteShare = 1e-9;

enum EvolutionaryStream : uint64_t { kEmbeddingStream, kTimeStream, kFrequencyStream };

/// Harmonics of points from 0 to 1, at frequencies that are log-uniform from 1 to `highest`.
Tensor embedded(int64_t points, double highest, int64_t harmonics, Random& random) {
  std::vector<double> frequencies(harmonics);
  for (int64_t k = 0; k < harmonics; ++k)
    frequencies[k] = std::pow(
        highest, (static_cast<double>(k) + random.uniform()) / static_cast<double>(harmonics));
  const Tensor phase = at::outer(at::linspace(0, 1, points, kReal), to_tensor(frequencies));
  return at::cat({phase.sin(), phase.cos()}, 1) * std::numbers::sqrt2 / 2;
}

/// The trapezoid rule for (1/π) ∫ S(ω) cos(ωτ) dω.
Tensor cosine_transform(int64_t order, int64_t frequencies) {
  Tensor table =
      at::outer(at::arange(order + 1, kReal), at::linspace(0, kPi, frequencies, kReal)).cos() /
      (frequencies - 1);
  table.select(1, 0) /= 2;
  table.select(1, -1) /= 2;
  table[0] *= 1 + kWhiteShare;
  return table;
}

struct FilterLoss : torch::autograd::Function<FilterLoss> {
  static Tensor forward(AutogradContext* context, const Tensor& autocovariances,
                        const banded::Knots* knots, const std::span<const double>* values) {
    const Tensor gradient = at::empty_like(autocovariances);
    context->saved_data["gradient"] = gradient;
    return scalar_tensor(
        banded::filter_loss(*knots, elements(autocovariances), *values, elements(gradient)));
  }

  static variable_list backward(AutogradContext* context, const variable_list& given) {
    return {context->saved_data["gradient"].toTensor() * given[0], {}, {}};
  }
};

}  // namespace

EvolutionaryNetwork::EvolutionaryNetwork(const Shape& shape, const EvolutionaryOptions& options)
    : shape_(shape), knots_(banded::Knots::over(shape.cells, shape.hop)) {
  Random random{shape.seed, kEmbeddingStream};
  const int64_t frequencies = kFrequenciesPerStage * shape.order + 1;
  const double periods = static_cast<double>(shape.cells) / shape.shortest_period;
  times_ = register_buffer("times",
                           embedded(knots_.count(), 2 * kPi * periods, options.harmonics, random));
  frequencies_ = register_buffer(
      "frequencies",
      embedded(frequencies, kPi * static_cast<double>(shape.order), options.harmonics, random));
  transform_ = cosine_transform(shape.order, frequencies);

  std::vector<int64_t> widths = options.hidden;
  widths.insert(widths.begin(), 2 * options.harmonics);
  widths.push_back(options.rank);
  of_time_ =
      register_module("u", std::make_shared<Perceptron>(widths, kFirstOutputScale,
                                                        Random{shape.seed, kTimeStream}.bits()));
  of_frequency_ = register_module(
      "f", std::make_shared<Perceptron>(widths, 1 / std::sqrt(options.rank),
                                        Random{shape.seed, kFrequencyStream}.bits()));
}

std::shared_ptr<EvolutionaryNetwork> EvolutionaryNetwork::restored(
    const TensorArchive& archive, const EvolutionaryOptions& options) {
  const auto whole = [&](const char* name) {
    const int64_t value = archive.info.at(name);
    if (value < 1 || value > limits::kSignalCells) fail("a network's {} is {}", name, value);
    return value;
  };
  auto network = std::make_shared<EvolutionaryNetwork>(
      Shape{whole("cells"), whole("hop"), whole("order"), archive.info.at("shortest_period"),
            archive.info.at("seed")},
      options);
  const torch::NoGradGuard no_grad;
  for (const auto& item : network->named_parameters())
    item.value().copy_(archive.tensor(item.key(), item.value().sizes()));
  return network;
}

TensorArchive EvolutionaryNetwork::archived() const {
  TensorArchive archive{{{"type", "evolutionary"},
                         {"cells", shape_.cells},
                         {"hop", shape_.hop},
                         {"order", shape_.order},
                         {"shortest_period", shape_.shortest_period},
                         {"seed", shape_.seed}}};
  for (const auto& item : named_parameters())
    archive.tensors[item.key()] = item.value().detach().clone();
  return archive;
}

Tensor EvolutionaryNetwork::spectrum() const {
  return of_frequency_->forward(frequencies_).mm(of_time_->forward(times_).t()).exp();
}

Tensor EvolutionaryNetwork::loss(const Tensor& spectrum, std::span<const double> values) const {
  return FilterLoss::apply(transform_.mm(spectrum), &knots_, &values);
}

banded::LatticeFilter EvolutionaryNetwork::filter() const {
  const torch::NoGradGuard no_grad;
  return banded::filter_of(knots_, to_vector(transform_.mm(spectrum())));
}

void EvolutionaryNetwork::silence() {
  of_time_->weights().back().detach().zero_();
  of_time_->biases().back().detach().zero_();
}

std::vector<Tensor> EvolutionaryNetwork::penalised() const {
  std::vector<Tensor> weights = of_time_->weights();
  std::ranges::copy(of_frequency_->weights(), std::back_inserter(weights));
  return weights;
}

}  // namespace loeve
