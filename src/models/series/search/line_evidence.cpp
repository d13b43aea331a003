#include "models/series/search/line_evidence.hpp"

#include <numeric>
#include "models/series/search/constants.hpp"

namespace loeve {

LineEvidence::LineEvidence(const Periodogram& spectrum, double highest)
    : step_(spectrum.step), highest_(highest * (1 + 1e-6)) {
  using namespace series;
  const std::span<const double> power = elements(spectrum.power);
  std::vector<double> background(power.size(), 1);
  // Each round clips the lines better, against the last one's background.
  for (int round = 0; round < 3; ++round) {
    for (size_t k = 0; k < power.size(); ++k)
      background[k] = std::min(power[k], kBackgroundClip * background[k]);
    background = running_mean(background, kBackgroundBins * kValuesPerBin + 1);
    for (double& level : background) level = std::max(level, kLeastBackground);
  }
  // A line of the ratio r has the Bayes factor exp(power·r/(1 + r))/(1 + r).
  constexpr double kSteepest = kLineRatios.back() / (1 + kLineRatios.back());
  for (size_t k = 0; k < power.size(); ++k) {
    const double height = power[k] / background[k];
    double sum = 0;
    for (const double ratio : kLineRatios)
      sum += std::exp(height * (ratio / (1 + ratio) - kSteepest)) / (1 + ratio);
    values_.push_back(height * kSteepest + std::log(sum / kLineRatios.size()));
  }
}

double LineEvidence::of_harmonics(double frequency, int64_t first, int64_t last) const {
  const double stride = frequency / step_;
  double sum = 0;
  last = std::min(last, visible(frequency));
  for (int64_t k = first; k <= last; ++k)
    sum +=
        values_[std::min<size_t>(std::lrint(static_cast<double>(k) * stride), values_.size() - 1)];
  return sum;
}

double LineEvidence::of_cycle(double frequency) const {
  using namespace series;
  return of_harmonics(frequency, 1, kSmoothHarmonics) +
         std::max(0.0, of_harmonics(frequency, kSmoothHarmonics + 1, kScoredHarmonics));
}

bool LineEvidence::borrows_its_lines(double frequency, double allowance) const {
  using namespace series;
  const double stray = kStrayShare * of_cycle(frequency) + allowance;
  std::array<double, kScoredHarmonics> lines{};
  for (int64_t k = 1; k <= kScoredHarmonics; ++k)
    lines.at(k - 1) = std::max(0.0, of_harmonics(frequency, k, k));
  for (int64_t stride = 2; stride <= kScoredHarmonics; ++stride) {
    double others = 0;
    for (int64_t k = 1; k <= kScoredHarmonics; ++k) others += k % stride == 0 ? 0 : lines.at(k - 1);
    if (others < stray) return true;
  }
  // Any two lines are nearly harmonics of some long period.
  std::sort(lines.begin() + 1, lines.end());
  return allowance > 0 && std::accumulate(lines.begin(), lines.end() - 2, 0.0) < stray;
}

int64_t LineEvidence::harmonics_for(double frequency) const {
  using namespace series;
  const int64_t most = std::clamp<int64_t>(visible(frequency), 1, kMostHarmonics);
  if (most <= kScoredHarmonics / 2) return most;
  int64_t last = 1;
  for (int64_t k = 2; k <= most; ++k) last = of_harmonics(frequency, k, k) > kClearGain ? k : last;
  return std::min(most, std::max(kSmoothHarmonics, last + last / 2 + 1));
}

}  // namespace loeve
