#include "training/draft.hpp"

#include <torch/utils.h>

#include "loeve/core/error.hpp"
#include "training/bfgs.hpp"

namespace loeve {
namespace {

/// Knots of the warp for each of its cosine terms.
constexpr int64_t kKnotsPerTerm = 3;

Tensor gather(Draft draft, double Parameter::*field) {
  std::vector<double> values;
  for (const Parameter* parameter : draft.parameters()) values.push_back(parameter->*field);
  return to_tensor(values);
}

}  // namespace

std::vector<Parameter*> Draft::parameters() {
  std::vector<Parameter*> all = {&log_noise};
  for (const auto field : {&Part::log_sd, &Part::log_length, &Part::frequency}) {
    for (Part& part : parts) all.push_back(&(part.*field));
  }
  const auto append = [&](std::vector<Parameter>& list) {
    for (Parameter& parameter : list) all.push_back(&parameter);
  };
  for (Part& part : parts) append(part.envelope);
  for (auto* list : {&shared_envelope, &noise_envelope, &warp, &shapes}) append(*list);
  return all;
}

Tensor Draft::values() const {
  return gather(*this, &Parameter::value);
}

std::pair<Mixture, Noise> Draft::build(const Tensor& values) const {
  const auto count = std::ssize(parts);
  const auto terms = std::ssize(shared_envelope);
  const std::vector<Tensor> piece = values.split_with_sizes(
      {1, count, count, count, count * terms, terms, terms, std::ssize(warp), std::ssize(shapes)});
  const Tensor none = at::zeros({0, count}, kReal);
  Mixture mixture{{},       {},   piece[1],          {},
                  piece[3], none, none.select(1, 0), at::zeros({0, 0}, kReal)};
  std::vector<double> roots;
  for (const Part& part : parts) {
    mixture.orders.push_back(part.order);
    mixture.is_peak.push_back(part.is_peak);
    roots.push_back(std::sqrt(2.0 * static_cast<double>(part.order) - 1));
  }
  mixture.rate = to_tensor(roots) / piece[2].exp();
  Noise noise{piece[0].squeeze()};
  if (terms > 0) {
    mixture.envelope = ((piece[4].view({count, terms}) + piece[5]) * envelope_share).t();
    noise.envelope = piece[5] + piece[6];
  }
  if (!warp.empty()) {
    const Tensor knots =
        at::linspace(-kHalfRange, kHalfRange, kKnotsPerTerm * std::ssize(warp) + 1, kReal);
    mixture.speed = cosine_basis(knots, 1, std::ssize(warp)).mv(piece[7]).exp();
  }
  if (!shapes.empty()) mixture.shapes = piece[8].view({-1, shape_count});
  return {mixture, noise};
}

Member Draft::member(const TrainingData& data, const GridOptions& grid) const {
  const auto [mixture, noise] = build(values());
  Member result;
  result.kernel = std::make_shared<MixtureKernel>(mixture, data.reach(grid), data.sampling.spacing);
  result.mean = mean;
  result.noise = noise;
  result.log_prior =
      -number(((values() - gather(*this, &Parameter::centre)) / gather(*this, &Parameter::sd))
                  .square()
                  .sum()) /
      2;
  return result;
}

DraftObjective::DraftObjective(const Draft& draft, const Design& design)
    : draft_(draft),
      design_(design),
      bases_(draft.build(draft.values()).first.bases(design.x())),
      mean_basis_(draft.mean.basis(design.x())),
      centres_(gather(draft, &Parameter::centre)),
      sds_(gather(draft, &Parameter::sd)),
      floors_(gather(draft, &Parameter::floor)) {}

Tensor DraftObjective::prior(const Tensor& values) const {
  const Tensor excess = at::cat({(values - centres_) / sds_, (floors_ - values).relu() * 3});
  return excess.dot(excess) / 2;
}

Tensor DraftObjective::operator()(const Tensor& values) const {
  const auto [mixture, noise] = draft_.build(values);
  const Terms terms = mixture.terms(bases_);
  return design_.equations(&terms, noise.from_cosines(bases_.envelope), mean_basis_).loss() +
         prior(values);
}

double DraftObjective::at(const Draft& draft) const {
  const double value = number((*this)(draft.values()));
  return std::isfinite(value) ? value : std::numeric_limits<double>::infinity();
}

Draft optimised(Draft draft, const Design& design, const Optimisation& optimisation,
                const Context& context) {
  std::optional<std::vector<Tensor>> result = context.journal.find(optimisation.stage);
  if (!result) {
    const DraftObjective objective(draft, design);
    const auto evaluate = [&](const Tensor& values) {
      if (context.monitor.stop_requested()) throw Interrupted();
      return evaluate_with_gradient(std::cref(objective), values);
    };
    const Minimum minimum =
        minimise(evaluate, draft.values(),
                 optimisation.is_refit ? draft.inverse_hessian
                                       : gather(draft, &Parameter::step).square().diag(),
                 optimisation.tolerance, optimisation.iterations);
    // Nothing starts from a refit's curvature, so the journal need not carry it.
    result = {minimum.point, scalar_tensor(minimum.value), to_tensor(minimum.history),
              optimisation.is_refit ? at::zeros({0}, kReal) : minimum.inverse_hessian};
    context.journal.record(optimisation.stage, *result);
  }
  auto value = elements(result->at(0)).begin();
  for (Parameter* parameter : draft.parameters()) parameter->value = *value++;
  draft.objective = number(result->at(1));
  draft.history = result->at(2);
  draft.inverse_hessian = result->at(3);
  return draft;
}

}  // namespace loeve
