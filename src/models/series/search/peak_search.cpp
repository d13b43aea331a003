#include "models/series/search/peak_search.hpp"

#include <algorithm>
#include "models/series/search/series_priors.hpp"

namespace loeve {

std::pair<Periodogram, int64_t> innovation_power(const SeriesSpec& spec, const GroupedRows& design,
                                                 const Sampling& sampling, double highest) {
  // Two zeros at the ends of the range give every curve the same frequencies.
  const Tensor ends = at::tensor({sampling.first, sampling.first + sampling.extent}, kReal);
  Periodogram sum{scalar_tensor(0), 0};
  int64_t count = 0;
  const bool has_several = design.has_curves();
  for (const auto& [x, values] : spec.innovations(design)) {
    for (const Tensor& column : values.unbind(1)) {
      if ((has_several && x.size(0) < series::kShortestCurve) || count == series::kMostCurves ||
          !column.any().item<bool>())
        continue;
      const Tensor inside =
          where_true((x - ends.mean()).abs() < sampling.extent / 2 + sampling.spacing);
      const Periodogram one =
          periodogram(at::cat({x.take(inside), ends}), at::cat({column.take(inside), ends * 0}),
                      highest, series::kValuesPerBin);
      sum = {sum.power + one.power, one.step};
      ++count;
    }
  }
  if (count > 0) sum.power = sum.power / sum.power.mean();
  return {sum, count};
}

double highest_visible(const TrainingData& data) {
  return data.sampling.nyquist() *
         (data.sampling.is_regular || data.has_curves ? 1 : series::kUnevenReach);
}

std::vector<PeakGuess> guess_peaks(const SeriesSpec& spec, const GroupedRows& design,
                                   const TrainingData& data) {
  const double nyquist = data.sampling.nyquist();
  const double highest = highest_visible(data);
  const auto [spectrum, curves] = innovation_power(spec, design, data.sampling, highest);
  if (curves == 0) return {};
  const double bin = data.sampling.bin();
  std::array<PeakGuess, 2> best{};  // Narrow and broad.
  for (double bins = 1; bins * bin < nyquist / series::kGridRatio; bins *= series::kGridRatio) {
    const bool is_line = bins == 1;
    const std::vector<double> power =
        running_mean(elements(spectrum.power),
                     is_line ? 1 : std::llround(bins * bin / spectrum.step) / 2 * 2 + 1);
    const double lowest = std::max(series::kUnexpectedRepeats, bins / 2) * bin;
    const size_t first = static_cast<size_t>(lowest / spectrum.step) + 1;
    const size_t end = std::min(
        power.size(), static_cast<size_t>((is_line ? highest : nyquist) / spectrum.step) + 1);
    if (first >= end) continue;
    const double* top = std::max_element(&power[first], power.data() + end);
    // The log likelihood ratio of this many exponential values having a mean above 1.
    const double mean = std::max(*top, 1.0);
    const double score = (mean - 1 - std::log(mean)) * bins * static_cast<double>(curves);
    PeakGuess& slot = best[bins <= series::kGridRatio ? 0 : 1];
    // A peak fills the middle two thirds of its window, and a line half of that.
    if (score > slot.score)
      slot = {static_cast<double>(top - power.data()) * spectrum.step,
              bins * bin / (is_line ? 6 : 3), score};
  }
  std::vector<PeakGuess> guesses;
  std::ranges::copy_if(best, std::back_inserter(guesses), [&](const PeakGuess& guess) {
    return series::kRefitGain * guess.score >= peak_cost(data);
  });
  std::ranges::sort(guesses, std::greater(), &PeakGuess::score);
  return guesses;
}

std::vector<Move<SeriesSpec>> peak_moves(const SeriesSpec& spec, const TrainingData& data,
                                         const SearchDriver<SeriesSpec>& driver,
                                         double least_width) {
  std::vector<Move<SeriesSpec>> moves;
  for (const PeakGuess& guess : guess_peaks(spec, driver.design(), data)) {
    const double cost = peak_cost(data);
    if (guess.width < least_width) continue;
    std::vector<SeriesSpec> starts;
    // The rows could not show a fainter line.
    const double faintest = std::exp(spec.log_noise.value) / std::sqrt(data.rows.size());
    for (double sd = 1; starts.empty() || sd > faintest; sd /= series::kGridRatio) {
      starts.emplace_back(spec).parts.push_back(peak_part(guess.frequency, guess.width, data));
      starts.back().parts.back().log_sd.value = std::log(sd);
      starts.back().parts.back().cycle = starts.back().name_cycle({cost});
    }
    if (is_affordable(starts[0], data)) moves.push_back({driver.best_start(starts), cost});
  }
  return moves;
}

}  // namespace loeve
