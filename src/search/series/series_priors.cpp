#include "search/series/series_priors.hpp"

#include <algorithm>
#include <cmath>

namespace loeve {
namespace {

double row_count(const TrainingData& data) {
  return static_cast<double>(std::min<int64_t>(data.rows.size(), 20'000));
}

/// A step for a parameter that all rows inform.
double typical_step(const TrainingData& data) {
  return std::min(0.4, 4 / std::sqrt(row_count(data)));
}

/// Cosine terms whose prior sd falls as 1/j, which makes their sum a random walk along x.
std::vector<Parameter> walk(int64_t terms, double scale, double step) {
  std::vector<Parameter> list;
  for (int64_t j = 1; j <= terms; ++j) {
    const double sd = scale / static_cast<double>(j);
    list.push_back({0, 0, sd, 1 / std::hypot(1 / sd, 1 / step)});
  }
  return list;
}

int64_t term_count(const TrainingData& data) {
  const int64_t distinct = data.sampling.distinct;
  return data.has_curves ? std::clamp<int64_t>(distinct / 2, 2, 16)
                         : std::clamp<int64_t>(distinct / 12, 6, 48);
}

}  // namespace

SeriesSpec plain_spec(int64_t order, const TrainingData& data) {
  SeriesSpec spec;
  spec.parts = {base_part(order, data)};
  spec.log_noise = {std::log(0.1), std::log(0.1), 2, typical_step(data) / 2};
  spec.mean.constant_sd = 1;
  for (const Effect& effect :
       covariate_effects(data.schema.covariates, data.rows.covariates(), 0)) {
    const auto [centre, sd] = series::kCovariateSd;
    spec.effects.push_back(
        {effect, at::ones_like(effect.sds).unsqueeze(0), {{centre + 1, centre, sd, 0.7}}});
  }
  return spec;
}

SeriesSpec::Component base_part(int64_t order, const TrainingData& data) {
  const double spacing = std::log(data.sampling.spacing);
  const double middle = (spacing + std::log(2 * kHalfRange)) / 2 + 1;
  // A lengthscale below the spacing is noise by another name.
  return {order,
          SeriesSpec::Component::kBase,
          {-0.5, -0.5, 2, typical_step(data)},
          {middle, middle, 2.5, typical_step(data), spacing + 0.4}};
}

SeriesSpec::Component faint_part() {
  return {2,
          SeriesSpec::Component::kFaint,
          {std::log(0.05), std::log(0.05), 0.5, 0.5},
          {std::log(5.0), std::log(5.0), 0.5, 0.5}};
}

SeriesSpec::Component peak_part(double frequency, double width, const TrainingData& data) {
  const double length = -std::log(width);
  const double radian = -std::log(frequency);
  const double step = std::max(typical_step(data), 0.4 / std::sqrt(1 + width));
  // The search's penalty pays for the frequency, so its prior is all but flat. Under two cycles
  // in the range are a base's work.
  return {2,
          SeriesSpec::Component::kPeak,
          {-2, -1.5, 2, step},
          {length, radian + std::log(30.0), 2.5, step, radian},
          {frequency, frequency, 10 * frequency, width * step, 2 * kPi / kHalfRange}};
}

SeriesSpec structural_spec(const TrainingData& data) {
  using namespace series;
  const double step = typical_step(data);
  SeriesSpec spec = plain_spec(1, data);
  spec.parts = {{1, SeriesSpec::Component::kBase, kWalkSd.parameter(2 * step),
                 Parameter::fixed(std::log(kWalkLength))},
                {2, SeriesSpec::Component::kBase, kDampedTrendSd.parameter(0.6),
                 kDampedTrendLength.parameter(0.6)},
                {1, SeriesSpec::Component::kBase, kMemorySd.parameter(2 * step),
                 kMemoryLength.parameter(0.6, std::log(data.sampling.spacing))}};
  spec.log_noise = kNoiseSd.parameter(step);
  spec.effects.push_back({{{Role::kTrend}, {}, at::zeros({1}, kReal)},
                          at::ones({1, 1}, kReal),
                          {kDriftSd.parameter(0.7)}});
  return spec;
}

SeriesSpec::Component cycle_part(double frequency, bool is_exact, int64_t harmonics,
                                 const TrainingData& data) {
  using namespace series;
  const double period = std::log(2 * kPi / frequency);
  SeriesSpec::Component part{1, SeriesSpec::Component::kCycle, kCycleSd.parameter(0.3),
                             kCycleLength.parameter(0.5, period), Parameter::fixed(frequency)};
  // What loses its shape within two periods is a resonance, and a peak's work.
  part.log_length.floor = period + 0.5;
  if (!is_exact)
    part.frequency = {frequency, frequency, 10 * frequency,
                      0.1 * typical_step(data) / std::sqrt(harmonics)};
  if (harmonics > 1)
    part.profile = {kHarmonicDecay.parameter(0.25), kHarmonicBroadening.parameter(0.3),
                    std::vector(harmonics, kHarmonicDeviation.parameter(0.3))};
  return part;
}

SeriesSpec::LearnedEffect steady_cycle(double frequency, int64_t multiple,
                                       const TrainingData& data) {
  const int64_t visible =
      std::min<int64_t>(std::llround(data.sampling.nyquist() / frequency - 0.49), 12 * multiple);
  const Tensor k = at::arange(1, std::min(visible, series::kMostSteadyLines) + 1, kReal);
  // Line k is harmonic j of the short cycle, moved by harmonic l of the long one.
  const Tensor j = (k / multiple).round();
  const Tensor l = (k - j * multiple).abs();
  Tensor profiles = at::stack(
      {k.pow(-series::kLongCycleDecay), (j > 0) * j.clamp_min(1).pow(-series::kShortCycleDecay) *
                                            l.clamp_min(1).pow(-series::kLongCycleDecay)});
  profiles = profiles / profiles.sum(1, /*keepdim=*/true);
  return {{{Role::kCycle, frequency}, k * frequency, at::zeros({2 * k.size(0)}, kReal)},
          profiles.repeat({1, 2}),
          {{-1.3, -1.3, 1, 0.4}, {-1.5, -1.5, 1, 0.2}}};
}

bool is_affordable(const SeriesSpec& spec, const TrainingData& data) {
  const double most = std::clamp(series::kStateBudget / std::sqrt(data.rows.size()),
                                 series::kFewestCycleStates, series::kMostCycleStates);
  // Single peaks are few, and each may be all that stands for a resonance.
  const auto peaks =
      std::ranges::count(spec.parts, SeriesSpec::Component::kPeak, &SeriesSpec::Component::kind);
  return static_cast<double>(spec.cycle_states()) <= most + 2 * static_cast<double>(peaks);
}

double peak_cost(const TrainingData& data) {
  return std::log(data.sampling.distinct) +
         (data.sampling.is_regular ? series::kEvenPeakCost : series::kUnevenPeakCost);
}

SeriesSpec with_envelopes(SeriesSpec spec, double freedom, const TrainingData& data) {
  const int64_t terms = term_count(data);
  const double step = 1 / std::sqrt(row_count(data));
  spec.shared_envelope = walk(terms, 0.6 * freedom, step);
  spec.noise_envelope = walk(terms, 0.6 * freedom, 2 * step);
  for (SeriesSpec::Component& part : spec.parts) {
    part.envelope = walk(terms, 0.5 * freedom, 4 * step);
    // An envelope is a variance, and one series shows a part's variance only over several of its
    // lengthscales. Quicker terms would bend the mean instead, with no count of their uncertainty.
    const double highest =
        data.has_curves ? 1e6 : 0.7 + kHalfRange / std::exp(part.log_length.value);
    for (int64_t j = 1; j <= terms; ++j)
      spec.envelope_share.push_back(1 / (1 + std::pow(static_cast<double>(j) / highest, 4)));
  }
  return spec;
}

SeriesSpec with_warp(SeriesSpec spec, const TrainingData& data) {
  double highest = 0;
  for (const SeriesSpec::Component& part : spec.parts)
    highest = std::max(highest, std::abs(part.frequency.value) * std::sqrt(part.harmonics()));
  // A cycle's period drifts by far less than a lengthscale can, and its phase is far more
  // sensitive.
  const int64_t terms = std::min<int64_t>(term_count(data), 24);
  spec.warp = walk(terms, highest > 0 ? 0.1 : 0.6, typical_step(data) / 2);
  for (int64_t j = 0; j < terms && highest > 0; ++j) {
    spec.warp[j].step = std::min(spec.warp[j].step, 0.1 * static_cast<double>(j + 1) / highest);
  }
  return spec;
}

SeriesSpec with_shapes(SeriesSpec spec, int64_t count, const Tensor& variations,
                       const TrainingData& data) {
  const double sd = std::min(
      1.0, std::exp(std::ranges::max(spec.parts, {}, [](const SeriesSpec::Component& part) {
                      return part.log_sd.value;
                    }).log_sd.value));
  const int64_t cosines = std::max(term_count(data), count);
  const int64_t longest = std::max(cosines, variations.size(0));
  spec.shape_count = count;
  spec.shape_terms =
      at::cat({at::eye(longest, cosines, kReal),
               at::constant_pad_nd(variations, {0, 0, 0, longest - variations.size(0)})},
              1);
  for (int64_t j = 0; j < spec.shape_terms.size(1); ++j) {
    const bool is_cosine = j < cosines;
    const double prior = is_cosine ? sd / std::pow(static_cast<double>(j + 1), 1.5)
                                   : sd * series::kVariationSd /
                                         static_cast<double>(std::max<int64_t>(j - cosines, 1));
    // All zeros are a saddle point, so each shape starts as one cosine and one variation.
    const int64_t started = is_cosine ? j : count - 1 - (j - cosines);
    for (int64_t r = 0; r < count; ++r)
      spec.shapes.push_back({r == started ? prior / 2 : 0, 0, prior, prior / 4});
  }
  return spec;
}

}  // namespace loeve
