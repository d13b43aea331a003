#include "search/series/series_spec.hpp"

namespace loeve {
namespace {

/// Gives each harmonic of a waveform a part of its own. `timbres` are those of each part in turn.
SeriesMixture with_harmonics(const SeriesMixture& mixture,
                             const std::vector<SeriesSpec::Component>& parts,
                             const Tensor& timbres) {
  SeriesMixture result = mixture;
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

std::vector<Parameter*> SeriesSpec::parameters() {
  std::vector<Parameter*> all = {&log_noise};
  for (const auto field : {&Component::log_sd, &Component::log_length, &Component::frequency}) {
    for (Component& part : parts) all.push_back(&(part.*field));
  }
  const auto append = [&](std::vector<Parameter>& list) {
    for (Parameter& parameter : list) all.push_back(&parameter);
  };
  for (Component& part : parts) append(part.envelope);
  for (auto* list : {&shared_envelope, &noise_envelope, &warp, &shapes}) append(*list);
  for (Component& part : parts) append(part.timbre);
  return all;
}

Tensor SeriesSpec::values() const {
  return gather(SeriesSpec(*this).parameters(), &Parameter::value);
}

std::pair<SeriesMixture, Noise> SeriesSpec::build(const Tensor& values) const {
  const auto count = std::ssize(parts);
  const auto terms = std::ssize(shared_envelope);
  int64_t timbres = 0;
  for (const Component& part : parts) timbres += std::ssize(part.timbre);
  const std::vector<Tensor> piece =
      values.split_with_sizes({1, count, count, count, count * terms, terms, terms,
                               std::ssize(warp), std::ssize(shapes), timbres});
  const Tensor none = at::zeros({0, count}, kReal);
  SeriesMixture mixture{{},       {},   piece[1],          {},
                        piece[3], none, none.select(1, 0), at::zeros({0, 0}, kReal)};
  std::vector<double> roots;
  for (const Component& part : parts) {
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

FittedProcess SeriesSpec::member(const TrainingData& data, const GridOptions& grid) const {
  const auto [mixture, noise] = build(values());
  FittedProcess result;
  result.kernel =
      std::make_shared<SeriesMixtureKernel>(mixture, data.reach(grid), data.sampling.spacing);
  result.mean = mean;
  result.noise = noise;
  result.log_prior = -number(Prior(SeriesSpec(*this).parameters())(values()));
  return result;
}

SeriesObjective::SeriesObjective(const SeriesSpec& spec, const GroupedRows& design)
    : spec_(spec),
      design_(design),
      bases_(spec.build(spec.values()).first.bases(design.x())),
      mean_basis_(spec.mean.basis(design.x())),
      prior_(spec_.parameters()) {}

Tensor SeriesObjective::operator()(const Tensor& values) const {
  const auto [mixture, noise] = spec_.build(values);
  const StateSpaceTerms terms = mixture.terms(bases_);
  return design_.equations(&terms, noise.from_cosines(bases_.envelope), mean_basis_).loss() +
         prior_(values);
}

double SeriesObjective::at(const SeriesSpec& spec) const {
  const double value = number((*this)(spec.values()));
  return std::isfinite(value) ? value : std::numeric_limits<double>::infinity();
}

SeriesSpec optimised(SeriesSpec spec, const GroupedRows& design, Optimisation optimisation,
                     const Context& context) {
  // On many rows, the last fraction of a nat takes most of the steps and changes no prediction.
  optimisation.tolerance *= std::max(1.0, static_cast<double>(design.x().size(0)) / 1000);
  optimise(spec.parameters(), spec, SeriesObjective(spec, design), optimisation, context);
  return spec;
}

}  // namespace loeve
