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
  return spec;
}

SeriesSpec::Component base_part(int64_t order, const TrainingData& data) {
  const double spacing = std::log(data.sampling.spacing);
  const double middle = (spacing + std::log(2 * kHalfRange)) / 2 + 1;
  // A lengthscale below the spacing is noise by another name.
  return {order,
          false,
          {-0.5, -0.5, 2, typical_step(data)},
          {middle, middle, 2.5, typical_step(data), spacing + 0.4},
          {},
          {}};
}

SeriesSpec::Component faint_part() {
  return {2,
          false,
          {std::log(0.05), std::log(0.05), 0.5, 0.5},
          {std::log(5.0), std::log(5.0), 0.5, 0.5},
          {},
          {}};
}

SeriesSpec::Component peak_part(double frequency, double width, const TrainingData& data) {
  const double length = -std::log(width);
  const double radian = -std::log(frequency);
  const double step = std::max(typical_step(data), 0.4 / std::sqrt(1 + width));
  // The search's penalty pays for the frequency, so its prior is all but flat.
  return {2,
          true,
          {-2, -1.5, 2, step},
          {length, radian + std::log(30.0), 2.5, step, radian},
          {frequency, frequency, 10 * frequency, width * step},
          {}};
}

SeriesSpec::Component waveform_part(SeriesSpec::Component fundamental, int64_t harmonics) {
  // A drifting phase blurs harmonic k about k times as fast, and a drifting shape blurs all alike.
  fundamental.timbre = {{1, 1, 1.5, 0.2}, {0.5, 0.5, 0.5, 0.2}};
  fundamental.timbre.insert(fundamental.timbre.end(), harmonics, {0, 0, 0.6, 0.3});
  fundamental.frequency.step /= std::sqrt(static_cast<double>(harmonics));
  return fundamental;
}

SeriesSpec with_envelopes(SeriesSpec spec, double freedom, const TrainingData& data) {
  const int64_t terms = term_count(data);
  const double step = 1 / std::sqrt(row_count(data));
  spec.shared_envelope = walk(terms, 0.6 * freedom, step);
  spec.noise_envelope = walk(terms, 0.6 * freedom, 2 * step);
  std::vector<double> stretches;
  for (SeriesSpec::Component& part : spec.parts) {
    part.envelope = walk(terms, 0.5 * freedom, 4 * step);
    stretches.push_back(data.has_curves ? 1e6 : 2 * kHalfRange / std::exp(part.log_length.value));
  }
  // An envelope is a variance, and one series shows a part's variance only over several of its
  // lengthscales. Quicker terms would bend the mean instead, with no count of their uncertainty.
  const Tensor highest = 0.7 + to_tensor(stretches).unsqueeze(1) / 2;
  spec.envelope_share = 1 / (1 + (at::arange(1, terms + 1, kReal) / highest).pow(4));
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

SeriesSpec with_shapes(SeriesSpec spec, int64_t count, const TrainingData& data) {
  const double sd = std::min(
      1.0, std::exp(std::ranges::max(spec.parts, {}, [](const SeriesSpec::Component& part) {
                      return part.log_sd.value;
                    }).log_sd.value));
  const int64_t terms = std::max(term_count(data), count);
  spec.shape_count = count;
  for (int64_t j = 0; j < terms; ++j) {
    const double prior = sd / std::pow(static_cast<double>(j + 1), 1.5);
    // All zeros are a saddle point, so each shape starts as one cosine.
    for (int64_t r = 0; r < count; ++r)
      spec.shapes.push_back({j == r ? prior / 2 : 0, 0, prior, prior / 4});
  }
  return spec;
}

}  // namespace loeve
