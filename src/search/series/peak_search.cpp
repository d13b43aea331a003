#include "search/series/peak_search.hpp"

#include <algorithm>
#include "search/series/series_priors.hpp"

namespace loeve {
namespace {

constexpr int kPerBin = 4;
constexpr int64_t kShortestCurve = 12;
constexpr int64_t kMostCurves = 32;

}  // namespace

std::pair<Periodogram, int64_t> innovation_power(const SeriesSpec& spec, const GroupedRows& design,
                                                 double highest, int per_bin) {
  // Two zeros at the ends of the range give every curve the same frequencies.
  const Tensor ends = at::tensor({-kHalfRange, kHalfRange}, kReal);
  Periodogram sum{scalar_tensor(0), 0};
  int64_t count = 0;
  for (const auto& [x, values] : spec.innovations(design)) {
    for (const Tensor& column : values.unbind(1)) {
      if (x.size(0) < kShortestCurve || count == kMostCurves || !column.any().item<bool>())
        continue;
      const Periodogram one =
          periodogram(at::cat({x, ends}), at::cat({column, ends * 0}), highest, per_bin);
      sum = {sum.power + one.power, one.step};
      ++count;
    }
  }
  if (count > 0) sum.power = sum.power / sum.power.mean();
  return {sum, count};
}

double highest_visible(const TrainingData& data) {
  return data.sampling.nyquist() * (data.sampling.is_regular || data.has_curves ? 1 : 12);
}

std::vector<PeakGuess> guess_peaks(const SeriesSpec& spec, const GroupedRows& design,
                                   const TrainingData& data) {
  const double nyquist = data.sampling.nyquist();
  const double highest = highest_visible(data);
  const auto [spectrum, curves] = innovation_power(spec, design, highest, kPerBin);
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

std::vector<Move<SeriesSpec>> peak_moves(const SeriesSpec& spec, const GroupedRows& design,
                                         const TrainingData& data,
                                         const SearchDriver<SeriesSpec>& driver,
                                         double least_width) {
  std::vector<Move<SeriesSpec>> moves;
  for (const PeakGuess& guess : guess_peaks(spec, design, data)) {
    // A fit gains up to about twice what the periodogram promises.
    if (guess.width < least_width || guess.score < peak_cost(data) * 0.5) continue;
    std::vector<SeriesSpec> starts;
    for (double sd = 1; sd > 3e-4; sd /= 3) {
      starts.emplace_back(spec).parts.push_back(peak_part(guess.frequency, guess.width, data));
      starts.back().parts.back().log_sd.value = std::log(sd);
    }
    if (is_affordable(starts[0], data))
      moves.push_back({driver.best_start(starts), peak_cost(data)});
  }
  return moves;
}

}  // namespace loeve
