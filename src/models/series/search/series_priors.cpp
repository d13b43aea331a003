#include "models/series/search/series_priors.hpp"

#include <algorithm>
#include <cmath>

namespace loeve {
namespace {

/// The posterior sd of a log sd, about.
double step_of_rows(const TrainingData& data) {
  const int64_t fitted = data.plan.fitted_rows;
  return 1 / std::sqrt(fitted > 0 ? fitted : data.rows.size());
}

/// A step for a parameter that all rows inform.
double typical_step(const TrainingData& data) {
  return std::min(series::kLongestFirstStep, series::kStepOfOneRow * step_of_rows(data));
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
  const auto [fewest, most] = data.has_curves ? series::kCurveTerms : series::kSeriesTerms;
  return std::clamp(data.sampling.distinct / (data.has_curves ? 2 : series::kPointsForEachTerm),
                    fewest, most);
}

}  // namespace

SeriesSpec plain_spec(int64_t order, const TrainingData& data) {
  SeriesSpec spec;
  spec.parts = {base_part(order, data)};
  spec.log_noise = series::kPlainNoiseSd.with_step(typical_step(data) / 2).parameter();
  spec.log_noise.value = series::kNoiseSd.centre;
  spec.mean.constant_sd = 1;
  for (const MeanTerm& term : covariate_terms(data.schema.covariates, data.rows.covariates(), 0,
                                              data.has_curves ? Tensor() : data.rows.x())) {
    spec.terms.push_back(
        {term, at::ones_like(term.sds).unsqueeze(0), {series::kEffectSd.parameter()}});
    spec.terms.back().log_sds[0].value += 1;
  }
  return spec;
}

SeriesSpec::Component base_part(int64_t order, const TrainingData& data) {
  const double spacing = std::log(data.sampling.spacing);
  const double step = typical_step(data);
  SeriesSpec::Component part{
      order, SeriesSpec::Component::kBase, series::kBaseSd.with_step(step).parameter(),
      series::kBaseLength.with_step(step).parameter((spacing + std::log(2 * kHalfRange)) / 2)};
  part.log_length.floor = spacing + series::kLeastBaseLength;
  return part;
}

SeriesSpec::Component peak_part(double frequency, double width, const TrainingData& data) {
  using namespace series;
  const double radian = -std::log(frequency);
  const double step = std::max(typical_step(data), kLongestFirstStep / std::sqrt(1 + width));
  SeriesSpec::Component part{2,
                             SeriesSpec::Component::kPeak,
                             kPeakSd.with_step(step).parameter(),
                             kPeakLength.with_step(step).parameter(radian),
                             {frequency, frequency, kFrequencySd * frequency, width * step,
                              kUnexpectedRepeats * data.sampling.bin()}};
  part.log_length.value = -std::log(width);
  part.log_length.floor = radian;
  return part;
}

SeriesSpec structural_spec(const TrainingData& data) {
  using namespace series;
  const double step = typical_step(data);
  SeriesSpec spec = plain_spec(1, data);
  spec.parts = {{1, SeriesSpec::Component::kWalk, kWalkSd.with_step(2 * step).parameter(),
                 Parameter::fixed(std::log(kWalkLength))},
                {2, SeriesSpec::Component::kTrend, kDampedTrendSd.parameter(),
                 kDampedTrendLength.parameter()},
                {1, SeriesSpec::Component::kMemory, kMemorySd.with_step(2 * step).parameter(),
                 kMemoryLength.parameter(std::log(data.sampling.spacing))}};
  spec.log_noise = kNoiseSd.with_step(step).parameter();
  spec.log_drift_sd = kDriftSd.parameter();
  return spec;
}

SeriesSpec without_walk(SeriesSpec spec) {
  using Component = SeriesSpec::Component;
  std::erase_if(spec.parts, [](const Component& part) {
    return part.kind == Component::kWalk || part.kind == Component::kTrend;
  });
  Parameter& log_sd = spec.base(Component::kMemory).log_sd;
  log_sd.centre = series::kSeasonalMemorySd.centre;
  log_sd.sd = series::kSeasonalMemorySd.sd;
  spec.log_drift_sd.reset();
  return spec;
}

SeriesSpec::Component cycle_part(double frequency, bool is_exact, int64_t harmonics,
                                 const TrainingData& data) {
  using namespace series;
  const double period = std::log(2 * kPi / frequency);
  SeriesSpec::Component part{1, SeriesSpec::Component::kCycle, kCycleSd.parameter(),
                             kCycleLength.parameter(period), Parameter::fixed(frequency)};
  part.log_length.floor = period + kLeastCycleLength;
  if (!is_exact)
    part.frequency = {
        frequency, frequency, kFrequencySd * frequency,
        kFrequencyStep * typical_step(data) * data.sampling.bin() / std::sqrt(harmonics)};
  if (harmonics > 1)
    part.profile = {kHarmonicDecay.parameter(), kHarmonicBroadening.parameter(),
                    std::vector(harmonics, kHarmonicDeviation.parameter())};
  return part;
}

Tensor harmonic_variances(const Tensor& harmonics) {
  return harmonics.pow(-2 * series::kHarmonicDecay.centre);
}

SeriesSpec::LearnedTerm seasonal_term(int64_t cycle, double frequency, int64_t multiple,
                                      const TrainingData& data) {
  using namespace series;
  // It has no more lines than a week of hours.
  const int64_t lines = std::min<int64_t>(std::llround(data.sampling.nyquist() / frequency - 0.49),
                                          kScoredHarmonics * std::min<int64_t>(multiple, 7));
  const Tensor k = at::arange(1, lines + 1, kReal);
  // Line k is harmonic j of the short cycle, moved by harmonic l of the long one.
  const Tensor j = (k / multiple).round();
  const Tensor l = (k - j * multiple).abs();
  const Tensor profiles = harmonic_variances(at::stack({k, j.clamp_min(1) * l.clamp_min(1)}));
  profiles[1] *= j > 0;
  return {{std::make_shared<DeterministicSeasonality>(cycle, frequency, lines),
           at::zeros({2 * lines}, kReal)},
          (profiles / profiles.sum(1, /*keepdim=*/true)).repeat({1, 2}),
          {kSeasonalSd.parameter(), kSeasonalSd.parameter()}};
}

bool is_affordable(const SeriesSpec& spec, const TrainingData& data) {
  const double most =
      std::max(series::kStateBudget / std::sqrt(data.rows.size()), series::kFewestCycleStates);
  // Single peaks are few, and each may be all that stands for a resonance.
  const auto peaks =
      std::ranges::count(spec.parts, SeriesSpec::Component::kPeak, &SeriesSpec::Component::kind);
  return static_cast<double>(spec.cycle_states()) <= most + 2 * static_cast<double>(peaks);
}

double peak_cost(const TrainingData& data) {
  return std::log(data.sampling.distinct) +
         (data.sampling.is_regular ? series::kEvenPeakCost : series::kUnevenPeakCost);
}

double repeat_cost(double frequency, const TrainingData& data) {
  return series::kRepeatCost *
         std::max(0.0, series::kTrustedRepeats - frequency / data.sampling.bin());
}

SeriesSpec without_envelopes(SeriesSpec spec) {
  spec.variance_basis.cosines = 0;
  for (std::vector<Parameter>* weights : spec.variance_weights())
    weights->resize(spec.variance_basis.columns(), Parameter::fixed(0));
  return spec;
}

SeriesSpec with_envelopes(SeriesSpec spec, double sd, const TrainingData& data) {
  using namespace series;
  spec = without_envelopes(spec);
  const int64_t terms = spec.variance_basis.cosines = term_count(data);
  const auto extend = [&](std::vector<Parameter>& weights, double step) {
    std::ranges::copy(walk(terms, sd, step * step_of_rows(data)), std::back_inserter(weights));
  };
  // All the rows inform the shared envelope, and fewer the noise's and each peak's own. The bases
  // follow the shared one alone, since one for each slows the fit and predicts no better.
  extend(spec.shared_variance, 1);
  extend(spec.noise_variance, 2);
  for (SeriesSpec::Component& part : spec.parts) {
    if (part.is_peak()) extend(part.variance, 4);
    // An envelope is a variance, and one series shows a part's variance only over several of its
    // lengthscales. Quicker terms would bend the mean instead, with no count of their uncertainty.
    if (!data.has_curves)
      part.highest_cosine = kSlowestEnvelopeTerm + kHalfRange / std::exp(part.log_length.value);
  }
  return spec;
}

SeriesSpec with_warp(SeriesSpec spec, const TrainingData& data, int64_t most_terms) {
  using namespace series;
  double highest = 0;
  for (const SeriesSpec::Component& part : spec.parts)
    highest = std::max(highest, std::abs(part.frequency.value) * std::sqrt(part.harmonics()));
  const int64_t terms = std::min(term_count(data), most_terms);
  spec.warp = walk(terms, highest > 0 ? kCycleWarpSd : kSlowestTermSd, typical_step(data) / 2);
  for (int64_t j = 0; j < terms && highest > 0; ++j) {
    spec.warp[j].step = std::min(spec.warp[j].step, kFrequencyStep * data.sampling.bin() *
                                                        static_cast<double>(j + 1) / highest);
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
    const double prior = is_cosine ? sd / std::pow(static_cast<double>(j + 1), series::kShapeDecay)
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
