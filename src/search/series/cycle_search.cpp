#include "search/series/cycle_search.hpp"

#include <set>
#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/calendar.hpp"
#include "search/series/peak_search.hpp"
#include "search/series/series_priors.hpp"

namespace loeve {
namespace {

/// Undated x may count years or days, or quarters, working days, days, months, hours, half hours or
/// weeks. These are its seasons, in its own units.
constexpr std::array<double, 8> kUsualPeriods = {1, 4, 5, 7, 12, 24, 48, 52};
/// A usual period, or five or seven times a known one, is expected. Other multiples are less so.
constexpr double kUsualCost = 1;
constexpr double kMultipleCost = 4;
/// A longer cycle of up to this many short ones is a steady block, which the short one follows.
constexpr int64_t kMostMultiple = 12;
/// The harmonics that a period is judged by. A cycle that has no more than half as many takes all.
constexpr int64_t kScoredHarmonics = 12;
constexpr int64_t kFewestHarmonics = 4;
constexpr int kValuesPerBin = 8;
/// A line is judged against the mean power over this many Fourier bins.
constexpr int64_t kBackgroundBins = 150;
/// How often a cycle must repeat within the data, if it is expected and if it is not.
constexpr double kExpectedRepeats = 1.5;
constexpr double kUnexpectedRepeats = 2.5;

/// The period's frequency, what it costs, and about what it would gain.
struct CycleGuess {
  double frequency = 0;
  bool is_exact = true;
  double cost = 0;
  double gain = -std::numeric_limits<double>::infinity();

  double net() const { return gain - cost; }
};

/// The evidence for a line at each frequency, from a periodogram that is white without any.
class LineEvidence {
 public:
  LineEvidence(const Periodogram& spectrum, double highest)
      : step_(spectrum.step), highest_(highest * (1 + 1e-6)) {
    // A line stands out from its own neighbourhood. Lines are clipped, to keep them out of it.
    Tensor background = at::ones_like(spectrum.power);
    for (int round = 0; round < 3; ++round)
      background = running_mean(at::minimum(spectrum.power, 4 * background),
                                kBackgroundBins * kValuesPerBin + 1)
                       .clamp_min(0.6);
    // The log Bayes factor, for a line that is absent or has one of these ratios to the noise.
    const Tensor ratios = at::tensor({0., 0., 3., 15., 100.}, kReal);
    values_ =
        to_vector((at::outer(spectrum.power / background, ratios / (1 + ratios)) - ratios.log1p())
                      .logsumexp(1) -
                  std::log(5));
  }

  double at(double frequency) const {
    return values_[std::min<size_t>(std::llround(frequency / step_), values_.size() - 1)];
  }
  int64_t visible(double frequency) const {
    return static_cast<int64_t>(std::min(highest_ / frequency, 1e6));
  }

  double of_harmonics(double frequency, int64_t first, int64_t last) const {
    double sum = 0;
    for (int64_t k = first; k <= std::min(last, visible(frequency)); ++k)
      sum += at(static_cast<double>(k) * frequency);
    return sum;
  }

  /// A smooth cycle has few harmonics, and must not pay for those that it lacks.
  double of_cycle(double frequency) const {
    const double few = of_harmonics(frequency, 1, 3);
    return std::max(few, few + of_harmonics(frequency, 4, kScoredHarmonics));
  }

  /// Enough harmonics to go well past the last that stands out.
  int64_t harmonics_for(double frequency) const {
    const int64_t most = std::clamp<int64_t>(visible(frequency), 1, series::kMostHarmonics);
    int64_t last = 1;
    for (int64_t k = 2; k <= most; ++k)
      last = at(static_cast<double>(k) * frequency) > 2 ? k : last;
    return most <= kScoredHarmonics / 2
               ? most
               : std::min(most, std::max<int64_t>(kFewestHarmonics, last + last / 2 + 1));
  }

 private:
  std::vector<double> values_;
  double step_;
  double highest_;
};

/// How many periods of the frequency `high` make one of `low`, if they form a steady block; else 0.
int64_t block_multiple(double high, double low) {
  const int64_t multiple = std::llround(high / low);
  return multiple >= 2 && multiple <= kMostMultiple &&
                 std::abs(high / low - static_cast<double>(multiple)) < 1e-6
             ? multiple
             : 0;
}

std::vector<double> cycle_frequencies(const SeriesSpec& spec) {
  std::vector<double> all;
  for (const SeriesSpec::Component& part : spec.parts) {
    if (part.kind == SeriesSpec::Component::kCycle) all.push_back(part.frequency.value);
  }
  if (const auto* steady = spec.effect(Role::kCycle)) all.push_back(steady->effect.role.key);
  return all;
}

/// Where the cycle is a multiple of another, the longer of the two becomes a steady block.
SeriesSpec with_cycle(SeriesSpec spec, const SeriesSpec::Component& cycle,
                      const TrainingData& data) {
  const double frequency = cycle.frequency.value;
  for (SeriesSpec::Component& part : spec.parts) {
    if (part.kind != SeriesSpec::Component::kCycle || spec.effect(Role::kCycle) != nullptr ||
        data.has_curves)
      continue;
    const double high = std::max(frequency, part.frequency.value);
    const double low = std::min(frequency, part.frequency.value);
    if (block_multiple(high, low) == 0) continue;
    part.frequency = Parameter::fixed(part.frequency.value);
    if (frequency == high) part = cycle;
    spec.effects.push_back(steady_cycle(low, block_multiple(high, low), data));
    return spec;
  }
  spec.parts.push_back(cycle);
  return spec;
}

/// The periods that are not free, as frequencies with their costs.
std::vector<CycleGuess> exact_guesses(const std::vector<double>& known, const TrainingData& data) {
  std::vector<CycleGuess> guesses;
  if (data.schema.x[0].is_date) {
    for (const double seconds : {kDay, kWeek, kYear})
      guesses.push_back({2 * kPi * data.scaling.x.unit / seconds, true, kUsualCost});
  }
  for (const double frequency : known) {
    for (int64_t multiple = 2; multiple <= kMostMultiple; ++multiple)
      guesses.push_back({frequency / static_cast<double>(multiple), true,
                         multiple == 5 || multiple == 7 ? kUsualCost : kMultipleCost});
  }
  for (int64_t rows = 2;
       data.sampling.is_regular && rows <= std::min<int64_t>(data.sampling.distinct, 2000);
       ++rows) {
    const double length = static_cast<double>(rows) * data.sampling.step * data.scaling.x.unit;
    const bool is_usual =
        !data.schema.x[0].is_date && std::ranges::any_of(kUsualPeriods, [&](double usual) {
          return std::abs(length / usual - 1) < 2e-3;
        });
    guesses.push_back({2 * kPi / (static_cast<double>(rows) * data.sampling.step), true,
                       is_usual ? kUsualCost : peak_cost(data)});
  }
  return guesses;
}

}  // namespace

SeriesSpec with_given_periods(SeriesSpec spec, const TrainingData& data, const Options& options) {
  std::set<double, std::greater<>> frequencies;
  for (const std::string& text : options.periods) {
    const double frequency =
        2 * kPi * data.scaling.x.unit / parse_duration(text, data.schema.x[0], "`periods`").length;
    if (frequency > highest_visible(data) * 1.001)
      fail(
          "`periods` has {}, which is shorter than two of the data's steps; give it in the units "
          "of x",
          shown(text));
    frequencies.insert(frequency);
  }
  for (const double frequency : frequencies) {
    const auto harmonics = std::clamp<int64_t>(
        std::llround(std::min(highest_visible(data) / frequency, 1e6) - 0.49), 1, kScoredHarmonics);
    spec = with_cycle(spec, cycle_part(frequency, true, harmonics, data), data);
  }
  return spec;
}

std::vector<Move<SeriesSpec>> cycle_moves(const SeriesSpec& spec, const GroupedRows& design,
                                          const TrainingData& data) {
  const double highest =
      data.sampling.is_regular ? kPi / data.sampling.step : highest_visible(data);
  const auto [spectrum, curves] = innovation_power(spec, design, highest * 1.01, kValuesPerBin);
  if (curves == 0) return {};
  const LineEvidence evidence(spectrum, highest);
  const std::vector<double> known = cycle_frequencies(spec);
  const double bin = kPi / kHalfRange;

  const auto consider = [&](CycleGuess guess, CycleGuess& best) {
    const double repeats = guess.cost <= kMultipleCost ? kExpectedRepeats : kUnexpectedRepeats;
    if (guess.frequency < repeats * bin || evidence.visible(guess.frequency) == 0) return;
    if (std::ranges::any_of(
            known, [&](double other) { return std::abs(other - guess.frequency) < bin / 2; }))
      return;
    guess.gain = evidence.of_cycle(guess.frequency);
    if (guess.net() > best.net()) best = guess;
  };
  CycleGuess usual;
  CycleGuess whole;
  CycleGuess free;
  for (const CycleGuess& guess : exact_guesses(known, data))
    consider(guess, guess.cost <= kMultipleCost ? usual : whole);
  for (double frequency = bin; frequency < highest; frequency += spectrum.step / 3)
    consider({frequency, false, peak_cost(data) + 1}, free);

  // Over a few weeks, the other parts take in a weekend so well that it leaves no line.
  for (const double day : known) {
    const double rows = 2 * kPi / day / data.sampling.step;
    const bool is_day = data.schema.x[0].is_date
                            ? std::abs(2 * kPi / day * data.scaling.x.unit / kDay - 1) < 1e-6
                            : std::abs(std::remainder(rows, 24)) < 1e-6;
    if (is_day && known.size() == 1 && day / 7 >= kExpectedRepeats * bin)
      usual = {day / 7, true, kUsualCost,
               std::max({usual.gain, whole.gain, free.gain, kUsualCost})};
  }

  std::vector<Move<SeriesSpec>> moves;
  const double best = std::max({usual.net(), whole.net(), free.net(), 0.0});
  for (const CycleGuess& guess : {usual, whole, free}) {
    // The periodogram only hints at a fit's gain, so a guess that is somewhat behind is tried too.
    const bool is_usual = guess.cost <= kMultipleCost;
    if (guess.net() < (is_usual ? best / 2 - 1.5 : 0.8 * best)) continue;
    if (!is_usual && guess.is_exact && std::abs(guess.frequency - usual.frequency) < bin) continue;
    int64_t harmonics = evidence.harmonics_for(guess.frequency);
    const auto added = [&] {
      return with_cycle(spec, cycle_part(guess.frequency, guess.is_exact, harmonics, data), data);
    };
    while (harmonics > 1 && !is_affordable(added(), data)) --harmonics;
    if (is_affordable(added(), data))
      moves.push_back(
          {added(), guess.cost + series::kHarmonicCost * static_cast<double>(harmonics - 1)});
  }
  for (size_t p = 0; p < spec.parts.size(); ++p) {
    const SeriesSpec::Component& part = spec.parts[p];
    if (part.kind != SeriesSpec::Component::kCycle || part.harmonics() == 1 ||
        spec.effect(Role::kCycle) != nullptr)
      continue;
    const int64_t wanted = evidence.harmonics_for(part.frequency.value);
    if (evidence.of_harmonics(part.frequency.value, part.harmonics() + 1, wanted) < 2) continue;
    SeriesSpec richer = spec;
    richer.parts[p].profile.deviations.resize(wanted,
                                              cycle_part(1, true, 2, data).profile.deviations[0]);
    if (is_affordable(richer, data))
      moves.push_back(
          {richer, series::kHarmonicCost * static_cast<double>(wanted - part.harmonics())});
  }
  return moves;
}

}  // namespace loeve
