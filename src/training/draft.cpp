#include "training/draft.hpp"

namespace loeve {
namespace {

/// Gives each harmonic of a waveform a part of its own. `timbres` are those of each part in turn.
Mixture with_harmonics(const Mixture& mixture, const std::vector<Draft::Part>& parts,
                       const Tensor& timbres) {
  Mixture result = mixture;
  result.orders.clear();
  result.is_peak.clear();
  std::vector<int64_t> owners;
  std::vector<double> multiples;
  // The logs of the sds and of the rates are linear in the timbres.
  std::vector<double> to_sd;
  std::vector<double> to_rate;
  const int64_t width = timbres.size(0);
  int64_t first = 0;
  for (size_t p = 0; p < parts.size(); first += std::ssize(parts[p++].timbre)) {
    for (int64_t k = 1; k <= parts[p].harmonics(); ++k) {
      result.orders.push_back(parts[p].order);
      result.is_peak.push_back(parts[p].is_peak);
      owners.push_back(static_cast<int64_t>(p));
      const double log_k = std::log(multiples.emplace_back(k));
      const size_t at = to_sd.size() + first;
      to_sd.resize(to_sd.size() + width);
      to_rate.resize(to_sd.size());
      if (!parts[p].is_waveform()) continue;
      to_sd[at] = -log_k;
      to_rate[at + 1] = log_k;
      to_sd[at + 1 + k] = 1;
    }
  }
  const Tensor owner = to_tensor(owners);
  const auto linear = [&](const std::vector<double>& matrix) {
    return to_tensor(matrix).view({-1, width}).mv(timbres);
  };
  result.log_sd = mixture.log_sd.index_select(0, owner) + linear(to_sd);
  result.rate = mixture.rate.index_select(0, owner) * linear(to_rate).exp();
  result.frequency = mixture.frequency.index_select(0, owner) * to_tensor(multiples);
  result.envelope = mixture.envelope.index_select(1, owner);
  return result;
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
  for (Part& part : parts) append(part.timbre);
  return all;
}

Tensor Draft::values() const {
  return gather(Draft(*this).parameters(), &Parameter::value);
}

std::pair<Mixture, Noise> Draft::build(const Tensor& values) const {
  const auto count = std::ssize(parts);
  const auto terms = std::ssize(shared_envelope);
  int64_t timbres = 0;
  for (const Part& part : parts) timbres += std::ssize(part.timbre);
  const std::vector<Tensor> piece =
      values.split_with_sizes({1, count, count, count, count * terms, terms, terms,
                               std::ssize(warp), std::ssize(shapes), timbres});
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
  if (!warp.empty()) mixture.speed = warp_speeds(piece[7]);
  if (!shapes.empty()) mixture.shapes = piece[8].view({-1, shape_count});
  return {timbres > 0 ? with_harmonics(mixture, parts, piece[9]) : mixture, noise};
}

Member Draft::member(const TrainingData& data, const GridOptions& grid) const {
  const auto [mixture, noise] = build(values());
  Member result;
  result.kernel = std::make_shared<MixtureKernel>(mixture, data.reach(grid), data.sampling.spacing);
  result.mean = mean;
  result.noise = noise;
  result.log_prior = -number(Prior(Draft(*this).parameters())(values()));
  return result;
}

DraftObjective::DraftObjective(const Draft& draft, const Design& design)
    : draft_(draft),
      design_(design),
      bases_(draft.build(draft.values()).first.bases(design.x())),
      mean_basis_(draft.mean.basis(design.x())),
      prior_(draft_.parameters()) {}

Tensor DraftObjective::operator()(const Tensor& values) const {
  const auto [mixture, noise] = draft_.build(values);
  const Terms terms = mixture.terms(bases_);
  return design_.equations(&terms, noise.from_cosines(bases_.envelope), mean_basis_).loss() +
         prior_(values);
}

double DraftObjective::at(const Draft& draft) const {
  const double value = number((*this)(draft.values()));
  return std::isfinite(value) ? value : std::numeric_limits<double>::infinity();
}

Draft optimised(Draft draft, const Design& design, Optimisation optimisation,
                const Context& context) {
  // On many rows, the last fraction of a nat takes most of the steps and changes no prediction.
  optimisation.tolerance *= std::max(1.0, static_cast<double>(design.x().size(0)) / 1000);
  optimise(draft.parameters(), draft, DraftObjective(draft, design), optimisation, context);
  return draft;
}

}  // namespace loeve
