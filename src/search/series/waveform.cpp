#include "search/series/waveform.hpp"

#include <algorithm>
#include <cmath>

#include "search/series/series_priors.hpp"

namespace loeve {
namespace {

/// The strongest peaks of a waveform need not include its first few harmonics.
constexpr int kMostDivisor = 4;
constexpr int64_t kFewHarmonics = 8;
constexpr int64_t kLongSeries = 5000;

/// How far the peak's frequency may be off: about its half width, and a part of a Fourier bin.
double frequency_slack(const SeriesSpec::Component& peak) {
  return std::hypot(std::exp(-peak.log_length.value), 0.15 * kPi / kHalfRange);
}

Family family_of(const SeriesSpec& spec, double fundamental, double slack, int64_t most) {
  Family family;
  double moment = 0;
  double precision = 0;
  for (size_t p = 0; p < spec.parts.size(); ++p) {
    const SeriesSpec::Component& part = spec.parts[p];
    const double frequency = std::abs(part.frequency.value);
    const double k = std::round(frequency / fundamental);
    const double allowed = std::hypot(frequency_slack(part), k * slack);
    // A peak that loses its phase within one cycle matches some multiple by chance.
    const bool is_sharp =
        part.is_waveform() || std::exp(part.log_length.value) * fundamental > 2 * kPi;
    if (!part.is_peak || !is_sharp || k < 1 || k > static_cast<double>(most) ||
        std::abs(frequency - k * fundamental) > std::min(allowed, 0.06 * fundamental)) {
      if (part.is_waveform()) return {};
      continue;
    }
    family.harmonics.push_back({p, static_cast<int64_t>(k)});
    const double weight = k / std::pow(frequency_slack(part), 2);
    moment += weight * frequency;
    precision += weight * k;
  }
  family.fundamental = moment / precision;
  return family;
}

/// The most that a waveform's harmonics times their order may be.
int64_t most_waveform_order(const TrainingData& data) {
  return data.rows.size() <= kLongSeries ? 24 : 16;
}

}  // namespace

bool is_affordable(const SeriesSpec& spec, const TrainingData& data) {
  int64_t orders = 0;
  for (const SeriesSpec::Component& part : spec.parts)
    orders += part.is_peak ? part.harmonics() * part.order : 0;
  return std::ranges::none_of(spec.parts, &SeriesSpec::Component::is_waveform) ||
         orders <= most_waveform_order(data) + (data.rows.size() <= kLongSeries ? 8 : 2);
}

Family largest_family(const SeriesSpec& spec, const TrainingData& data) {
  Family best;
  // Many curves show each peak's own size, which a shared timbre would only blur.
  if (data.has_curves) return best;
  for (const SeriesSpec::Component& part : spec.parts) {
    for (int divisor = 1; part.is_peak && divisor <= kMostDivisor; ++divisor) {
      const double fundamental = std::abs(part.frequency.value) / divisor;
      // As a peak does, a waveform needs two cycles in the range.
      if (fundamental < 2 * kPi / kHalfRange) break;
      const Family family =
          family_of(spec, fundamental, frequency_slack(part) / divisor, most_waveform_order(data));
      if (std::pair(family.size(), family.fundamental) > std::pair(best.size(), best.fundamental))
        best = family;
    }
  }
  return best;
}

std::vector<std::vector<SeriesSpec>> waveform_starts(const SeriesSpec& spec, const Family& family,
                                                     const TrainingData& data) {
  const auto strength = [&](const Family::Harmonic& one) {
    return spec.parts[one.part].log_sd.value;
  };
  const Family::Harmonic strongest = std::ranges::max(family.harmonics, {}, strength);
  const double log_k = std::log(static_cast<double>(strongest.multiple));
  const double log_length = spec.parts[strongest.part].log_length.value + log_k / 2;
  SeriesSpec rest = spec;
  for (auto one = family.harmonics.rbegin(); one != family.harmonics.rend(); ++one)
    rest.parts.erase(rest.parts.begin() + static_cast<ptrdiff_t>(one->part));

  const int64_t found =
      std::ranges::max(family.harmonics, {}, &Family::Harmonic::multiple).multiple;
  // Uneven points see harmonics above their median Nyquist limit.
  const int64_t visible = data.sampling.is_regular
                              ? std::llround(data.sampling.nyquist() / family.fundamental - 0.45)
                              : INT64_MAX;
  const int64_t most = std::clamp(visible, found, most_waveform_order(data));
  std::vector<int64_t> counts = {most};
  if (found <= kFewHarmonics && most > kFewHarmonics * 3 / 2) counts.push_back(kFewHarmonics);

  std::vector<std::vector<SeriesSpec>> starts;
  for (const int64_t count : counts) {
    SeriesSpec::Component part =
        waveform_part(peak_part(family.fundamental, std::exp(-log_length), data), count);
    if (count * part.order > most_waveform_order(data)) part.order = 1;
    starts.emplace_back();
    for (const double fall : {0.3, 1.0, 1.7, 2.5}) {
      for (const double stretch : {0.0, 2.0}) {
        part.timbre[0].value = fall;
        part.log_sd.value = strength(strongest) + fall * log_k;
        part.log_length.value = log_length + stretch;
        starts.back().emplace_back(rest).parts.push_back(part);
      }
    }
  }
  return starts;
}

}  // namespace loeve
