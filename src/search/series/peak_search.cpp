#include "search/series/peak_search.hpp"

#include <algorithm>

namespace loeve {
namespace {

constexpr int kPerBin = 4;
constexpr int64_t kShortestCurve = 12;
constexpr int64_t kMostCurves = 32;

/// The mean periodogram of up to `kMostCurves` runs of innovations, and how many there were.
std::pair<Periodogram, int64_t> innovation_power(const SeriesSpec& spec, const GroupedRows& design,
                                                 double highest) {
  const auto [mixture, noise] = spec.build(spec.values());
  const StateSpaceTerms terms = mixture.terms(mixture.bases(design.x()));
  // Two zeros at the ends of the range give every curve the same frequencies.
  const Tensor ends = at::tensor({-kHalfRange, kHalfRange}, kReal);
  Periodogram sum{scalar_tensor(0), 0};
  int64_t count = 0;
  for (const auto& [x, values] :
       design.innovations(terms, noise.variance(design.x()), spec.mean.basis(design.x()))) {
    for (const Tensor& column : values.unbind(1)) {
      if (x.size(0) < kShortestCurve || count == kMostCurves || !column.any().item<bool>())
        continue;
      const Periodogram one =
          periodogram(at::cat({x, ends}), at::cat({column, ends * 0}), highest, kPerBin);
      sum = {sum.power + one.power, one.step};
      ++count;
    }
  }
  if (count > 0) sum.power = sum.power / sum.power.mean();
  return {sum, count};
}

}  // namespace

std::vector<PeakGuess> guess_peaks(const SeriesSpec& spec, const GroupedRows& design,
                                   const TrainingData& data) {
  // Uneven points see steady cycles far above their median Nyquist limit, as in a star's light
  // curve.
  const double nyquist = data.sampling.nyquist();
  const double highest = nyquist * (data.sampling.is_regular || data.has_curves ? 1 : 12);
  const auto [spectrum, curves] = innovation_power(spec, design, highest);
  if (curves == 0) return {};
  const double bin = kPi / kHalfRange;
  const Tensor omega = at::arange(spectrum.power.size(0), kReal) * spectrum.step;
  std::array<PeakGuess, 2> best{};  // Narrow and broad.
  for (double bins = 1; bins * bin < nyquist / 3; bins *= 3) {
    const int64_t window = bins == 1 ? 1 : std::llround(bins * bin / spectrum.step) / 2 * 2 + 1;
    const Tensor power = running_mean(spectrum.power, window).clamp_min(1);
    // The log likelihood ratio of this many exponential values having a mean above 1. A peak
    // needs two cycles in the range, and must stand clear of zero.
    const Tensor score =
        (power - 1 - power.log()) * (bins * static_cast<double>(curves)) *
        ((omega > std::max(2.0, 0.6 * bins) * bin) & (omega <= (bins == 1 ? highest : nyquist)));
    const int64_t top = score.argmax().item<int64_t>();
    PeakGuess& slot = best[bins <= 3 ? 0 : 1];
    if (number(score[top]) > slot.score)
      slot = {number(omega[top]), bins * bin / (bins == 1 ? 6 : 3), number(score[top])};
  }
  std::vector<PeakGuess> guesses;
  std::ranges::copy_if(best, std::back_inserter(guesses),
                       [](const PeakGuess& guess) { return guess.score > 1.5; });
  std::ranges::sort(guesses, std::greater(), &PeakGuess::score);
  return guesses;
}

}  // namespace loeve
