#include "models/series/search/cycle_search.hpp"

#include "data/calendar/calendar.hpp"
#include "models/series/search/day_shape.hpp"
#include "models/series/search/line_evidence.hpp"
#include "models/series/search/peak_search.hpp"
#include "models/series/search/series_priors.hpp"

namespace loeve {
namespace {

/// A period's frequency, what it costs, and about what it would gain.
struct CycleGuess {
  enum Kind {
    kExpected,   ///< A usual length, or a week of a known period.
    kWholeRows,  ///< Any other whole number of rows.
    kFree,
  };
  Kind kind;
  double frequency = 0;
  double cost = 0;
  double gain = -std::numeric_limits<double>::infinity();

  /// How many periods it was chosen from, where its cost does not count them.
  double rivals = 1;

  double net() const { return gain - cost; }
};

/// How many periods of the frequency `high` make one of `low`, if they form a steady block; else 0.
int64_t block_multiple(double high, double low) {
  const int64_t multiple = std::llround(high / low);
  return multiple >= 2 && multiple <= series::kMostMultiple &&
                 std::abs(high / low - static_cast<double>(multiple)) < 1e-6
             ? multiple
             : 0;
}

std::vector<double> cycle_frequencies(const SeriesSpec& spec) {
  std::vector<double> all;
  for (const SeriesSpec::Component& part : spec.parts) {
    if (part.kind == SeriesSpec::Component::kCycle) all.push_back(part.frequency.value);
  }
  if (const Periodic* seasonality = spec.seasonality()) all.push_back(seasonality->frequency());
  return all;
}

/// Where the cycle is a multiple of another, the longer of the two becomes a steady block.
SeriesSpec with_cycle(SeriesSpec spec, SeriesSpec::Component cycle,
                      const SeriesSpec::CycleTest& test, const TrainingData& data) {
  // Holidays may have brought the week's days off already.
  const std::map<int64_t, double> named = spec.frequencies();
  const auto same = std::ranges::find_if(named, [&](const auto& other) {
    return std::abs(other.second / cycle.frequency.value - 1) < 1e-9;
  });
  cycle.cycle = same != named.end() ? same->first : spec.name_cycle(test);
  for (SeriesSpec::Component& part : spec.parts) {
    if (part.kind != SeriesSpec::Component::kCycle || spec.seasonality() != nullptr ||
        data.has_curves)
      continue;
    const double high = std::max(cycle.frequency.value, part.frequency.value);
    const double low = std::min(cycle.frequency.value, part.frequency.value);
    const int64_t multiple = block_multiple(high, low);
    if (multiple == 0) continue;
    part.frequency = Parameter::fixed(part.frequency.value);
    if (cycle.frequency.value == high) std::swap(part, cycle);
    if (multiple == 7 && has_shape_in(high, data)) {
      return with_day_types(spec, &part - spec.parts.data(), cycle.cycle, data);
    }
    spec.terms.push_back(seasonal_term(cycle.cycle, low, multiple, data));
    return spec;
  }
  spec.parts.push_back(cycle);
  return spec;
}

/// The periods that are not free.
std::vector<CycleGuess> exact_guesses(const std::vector<double>& known, const TrainingData& data) {
  using namespace series;
  std::vector<CycleGuess> guesses;
  if (data.schema.x[0].is_date) {
    for (const double seconds : {kDay, kWeek, kYear})
      guesses.push_back(
          {CycleGuess::kExpected, 2 * kPi * data.scaling.x.unit / seconds, kUsualCost});
  }
  for (const double frequency : known) {
    for (const double days : {5, 7})
      guesses.push_back({CycleGuess::kExpected, frequency / days, kUsualCost});
  }
  const double whole_cost = peak_cost(data);
  for (int64_t rows = 2;
       data.sampling.is_regular && rows <= std::min(data.sampling.distinct, kMostRowsInPeriod);
       ++rows) {
    const double length = static_cast<double>(rows) * data.sampling.step;
    const bool is_usual =
        !data.schema.x[0].is_date && std::ranges::any_of(kUsualPeriods, [&](double usual) {
          return std::abs(length * data.scaling.x.unit / usual - 1) < kUsualTolerance;
        });
    guesses.push_back({is_usual ? CycleGuess::kExpected : CycleGuess::kWholeRows, 2 * kPi / length,
                       is_usual ? kUsualCost : whole_cost});
  }
  return guesses;
}

/// The best guess of each kind.
std::array<CycleGuess, 3> best_guesses(const LineEvidence& evidence, double highest, double step,
                                       const std::vector<double>& known, const TrainingData& data) {
  using namespace series;
  std::array best = {CycleGuess{CycleGuess::kExpected}, CycleGuess{CycleGuess::kWholeRows},
                     CycleGuess{CycleGuess::kFree}};
  const double free_cost = peak_cost(data) + kFreePeriodCost;
  const auto is_known = [&](double frequency) {
    return std::ranges::any_of(
        known, [&](double other) { return std::abs(other - frequency) < data.sampling.bin() / 2; });
  };
  double usual = 0;
  const auto consider = [&](CycleGuess guess) {
    const bool is_expected = guess.kind == CycleGuess::kExpected;
    const double repeats = is_expected ? kExpectedRepeats : kUnexpectedRepeats;
    if (guess.frequency < repeats * data.sampling.bin() || evidence.visible(guess.frequency) == 0)
      return;
    if (is_known(guess.frequency)) return;
    usual += is_expected ? 1 : 0;
    guess.gain = evidence.of_cycle(guess.frequency);
    if (guess.net() > best.at(guess.kind).net() &&
        !(guess.gain > kRefitGain * free_cost &&
          evidence.borrows_its_lines(guess.frequency, is_expected ? 0 : guess.cost)))
      best.at(guess.kind) = guess;
  };
  const std::vector<CycleGuess> exact = exact_guesses(known, data);
  std::ranges::for_each(exact, consider);
  // Evenly spaced gaps lend a cycle's power to its multiples. So the shorter is tried first.
  for (CycleGuess guess : exact) {
    if (guess.kind != CycleGuess::kExpected || best[0].frequency == 0 ||
        block_multiple(guess.frequency, best[0].frequency) == 0 || is_known(guess.frequency))
      continue;
    guess.gain = evidence.of_cycle(guess.frequency);
    if (guess.net() > std::max(best[0].net() / kRefitGain, peak_cost(data)))
      best[0] = {guess.kind, guess.frequency, guess.cost, best[0].gain};
  }
  best[0].rivals = std::max(usual, 1.0);
  for (double frequency = data.sampling.bin(); frequency < highest;
       frequency += step / kSmoothHarmonics)
    consider({CycleGuess::kFree, frequency, free_cost});
  return best;
}

}  // namespace

SeriesSpec with_known_periods(SeriesSpec spec, const TrainingData& data) {
  std::map<double, bool, std::greater<>> frequencies;
  for (const KnownPeriod& period : data.plan.periods)
    frequencies[2 * kPi * data.scaling.x.unit / period.length] = period.is_exact;
  for (const auto& [frequency, is_exact] : frequencies) {
    const auto harmonics =
        std::clamp<int64_t>(std::llround(std::min(highest_visible(data) / frequency, 1e6) - 0.49),
                            1, series::kScoredHarmonics);
    spec = with_cycle(spec, cycle_part(frequency, is_exact, harmonics, data),
                      {.is_expected = true, .is_given = true}, data);
  }
  return spec;
}

std::optional<SeriesSpec> with_week(SeriesSpec spec, const TrainingData& data) {
  const auto day = std::ranges::find_if(spec.parts, [&](const SeriesSpec::Component& part) {
    const double period = 2 * kPi / part.frequency.value;
    return part.kind == SeriesSpec::Component::kCycle &&
           std::abs(data.schema.x[0].is_date
                        ? period * data.scaling.x.unit / kDay - 1
                        : std::remainder(period / data.sampling.step, 24)) < 1e-6;
  });
  if (spec.seasonality() != nullptr || day == spec.parts.end() ||
      !has_shape_in(day->frequency.value, data) ||
      day->frequency.value / 7 < series::kExpectedRepeats * data.sampling.bin())
    return std::nullopt;
  day->frequency = Parameter::fixed(day->frequency.value);
  const int64_t cycle = spec.name_cycle({.cost = series::kUsualCost, .is_expected = true});
  return with_day_types(spec, day - spec.parts.begin(), cycle, data);
}

std::vector<double> usual_frequencies(const TrainingData& data) {
  std::vector<double> all;
  for (const CycleGuess& guess : exact_guesses({}, data)) {
    if (guess.kind == CycleGuess::kExpected &&
        guess.frequency >= series::kExpectedRepeats * data.sampling.bin())
      all.push_back(guess.frequency);
  }
  return all;
}

std::vector<Move<SeriesSpec>> cycle_moves(const SeriesSpec& spec, const GroupedRows& design,
                                          const TrainingData& data) {
  using namespace series;
  const double highest =
      data.sampling.is_regular ? kPi / data.sampling.step : highest_visible(data);
  const auto [spectrum, curves] = innovation_power(spec, design, data.sampling, highest * 1.01);
  if (curves == 0) return {};
  const LineEvidence evidence(spectrum, highest);
  const auto guesses =
      best_guesses(evidence, highest, spectrum.step, cycle_frequencies(spec), data);
  const double best = std::max(std::ranges::max(guesses, {}, &CycleGuess::net).net(), 0.0);

  std::vector<Move<SeriesSpec>> moves;
  for (const CycleGuess& guess : guesses) {
    if (guess.net() <
        kTriedShare * best - (guess.kind == CycleGuess::kExpected ? kExpectedMargin : 0))
      continue;
    const double apart = std::abs(guess.frequency - guesses[0].frequency) / data.sampling.bin();
    if (guess.kind == CycleGuess::kWholeRows && apart < 1) continue;
    if (guess.kind == CycleGuess::kFree && apart < kDriftOfSamePeriod &&
        is_day(guesses[0].frequency, data))
      continue;
    for (int64_t harmonics = evidence.harmonics_for(guess.frequency); harmonics > 0; --harmonics) {
      const double cost = guess.cost + kHarmonicCost * static_cast<double>(harmonics - 1);
      SeriesSpec added = with_cycle(
          spec, cycle_part(guess.frequency, guess.kind != CycleGuess::kFree, harmonics, data),
          {.cost = cost + std::log(guess.rivals),
           .is_expected = guess.kind == CycleGuess::kExpected},
          data);
      if (!is_affordable(added, data)) continue;
      moves.push_back({std::move(added), cost});
      break;
    }
  }
  return moves;
}

}  // namespace loeve
