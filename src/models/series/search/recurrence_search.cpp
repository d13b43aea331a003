#include "models/series/search/recurrence_search.hpp"

#include "models/series/search/cycle_search.hpp"
#include "models/series/search/date_search.hpp"

namespace loeve {
namespace {

/// An effect of one column, what it costs, and about what it would gain.
struct EventGuess {
  std::shared_ptr<const Effect> effect;
  double cost = 0;
  double gain = 0;
  std::optional<DateRule> rule;

  double net() const { return gain - cost; }
};

/// The best pulse of each length in one period.
void add_pulses(int64_t cycle, double frequency, double cost, const LooScores& loo_scores,
                double step, std::vector<EventGuess>& guesses) {
  using namespace series;
  const double period = 2 * kPi / frequency;
  if (period > kMostRowsInPeriod * step) return;
  if (std::abs(std::remainder(period / step, 1)) > 1e-6) step /= kPulseEdgesPerRow;
  const int64_t places = std::llround(period / step);
  for (double steps = 1;
       steps <= std::max(1.0, kLongestPulse * static_cast<double>(places)) && places > 2;
       steps = std::ceil(steps * kPulseLengthRatio)) {
    std::vector<std::vector<double>> occasions(places);
    std::vector<double> all;
    const auto start_of = [&](int64_t place) {
      return loo_scores.first() + (static_cast<double>(place) - 0.5) * step;
    };
    for (int64_t place = 0; place < places; ++place) {
      for (double from = start_of(place) - period; from < loo_scores.last(); from += period)
        loo_scores.add_between(from, from + steps * step, occasions[place]);
      all.insert(all.end(), occasions[place].begin(), occasions[place].end());
    }
    const double usual = usual_score(all);
    std::vector<double> gains;
    for (const std::vector<double>& some : occasions) gains.push_back(recurring_gain(some, usual));
    const auto best = std::ranges::max_element(gains);
    guesses.push_back(
        {std::make_shared<Pulse>(cycle, frequency, start_of(best - gains.begin()), steps * step),
         cost + std::log(static_cast<double>(places) * steps), *best});
  }
}

/// Pulses in each of the spec's cycles, and in the usual periods that it lacks.
std::vector<EventGuess> pulse_guesses(const SeriesSpec& spec, const LooScores& loo_scores,
                                      const TrainingData& data) {
  using namespace series;
  std::vector<EventGuess> guesses;
  const double step = data.sampling.step;
  const std::map<int64_t, double> known = spec.frequencies();
  // Within a year of days, the calendar's rules do better than a phase.
  const auto is_year = [&](double frequency) {
    return has_days(data) && std::abs(2 * kPi / frequency * data.scaling.x.unit / kYear - 1) < 1e-6;
  };
  for (const auto& [cycle, frequency] : known) {
    if (is_year(frequency)) continue;
    const auto part = std::ranges::find(spec.parts, cycle, &SeriesSpec::Component::cycle);
    if (part != spec.parts.end() && part->kind == SeriesSpec::Component::kPeak) continue;
    const int64_t drifts =
        part == spec.parts.end() || part->frequency.is_fixed() ? 0 : kPulseDrifts;
    for (int64_t drift = -drifts; drift <= drifts; ++drift)
      add_pulses(cycle,
                 frequency * (1 + static_cast<double>(drift) * step / 2 / data.sampling.span),
                 kPulseCost + std::log(2 * drifts + 1), loo_scores, step, guesses);
  }
  const std::vector<double> usual = usual_frequencies(data);
  for (const double frequency : usual) {
    if (!is_year(frequency) && std::ranges::none_of(known, [&](const auto& other) {
          return std::abs(other.second / frequency - 1) < 1e-6;
        }))
      add_pulses(std::ssize(spec.cycles), frequency,
                 kPulseCost + kUsualCost + std::log(usual.size()), loo_scores, step, guesses);
  }
  return guesses;
}

/// All the dates that were found make one term.
void add_date(SeriesSpec& spec, const NamedDays::Entry& entry, Tensor sds) {
  std::vector<NamedDays::Entry> entries;
  const auto earlier =
      std::ranges::find(spec.terms, Role{Role::kDates},
                        [](const SeriesSpec::LearnedTerm& one) { return one.term.effect->role(); });
  if (earlier != spec.terms.end()) {
    entries = earlier->term.as<NamedDays>()->entries();
    sds = at::cat({earlier->term.sds, sds});
    spec.terms.erase(earlier);
  }
  entries.push_back(entry);
  spec.terms.push_back({{std::make_shared<NamedDays>(entries, /*are_holidays=*/false), sds}});
}

/// The edges of a pulse tell a free period better than the harmonics can.
void follow_pulse(SeriesSpec& spec, const Periodic& pulse, const TrainingData& data) {
  for (SeriesSpec::Component& part : spec.parts) {
    if (part.cycle != pulse.role().index || part.frequency.is_fixed()) continue;
    const double sd = pulse.frequency() * data.sampling.step / 2 / data.sampling.span;
    part.frequency = {pulse.frequency(), pulse.frequency(), sd, sd};
  }
}

}  // namespace

std::optional<Move<SeriesSpec>> with_recurring_events(const SeriesSpec& spec, const Rows& rows,
                                                      const Tensor& is_wild,
                                                      const TrainingData& data) {
  Move<SeriesSpec> move{spec};
  const GroupedRows design({}, rows);
  // Each guess is a rough one, so the likelihood chooses among them. To it a wild row is as sure as
  // a typical row.
  const GroupedRows trusting({}, rows.with(rows.y(), rows.error() * ~is_wild));
  std::vector<DateRule> rules;
  for (int64_t count = 0; count < series::kMostEvents; ++count) {
    const LooScores loo_scores(move.spec, rows, is_wild);
    std::vector<EventGuess> guesses = pulse_guesses(move.spec, loo_scores, data);
    for (const auto& [rule, cost, gain] : guess_dates(loo_scores, rules, data))
      guesses.push_back(
          {std::make_shared<NamedDays>(std::vector{entry_of(rule, data)}, /*are_holidays=*/false),
           cost, gain, rule});
    std::erase_if(guesses, [](const EventGuess& guess) { return guess.net() <= 0; });
    if (guesses.empty()) break;
    std::vector<Tensor> columns;
    for (const EventGuess& guess : guesses)
      columns.push_back(guess.effect->columns(design.points()));
    const std::vector<ColumnScore> scores = move.spec.score(trusting, at::cat(columns, 1));
    for (size_t i = 0; i < guesses.size(); ++i)
      guesses[i].gain = std::min(series::kRefitGain * guesses[i].gain, scores[i].gain);
    const auto best = std::ranges::max_element(guesses, {}, &EventGuess::net);
    if (series::kRefitGain * best->gain <= best->cost) break;
    const Tensor sd = at::full({1}, std::abs(scores[best - guesses.begin()].weight), kReal);
    if (const std::optional<DateRule>& rule = best->rule) {
      rules.push_back(*rule);
      add_date(move.spec, entry_of(*rule, data), sd);
    } else {
      if (best->effect->role().index == std::ssize(move.spec.cycles))
        move.spec.name_cycle({best->cost, best->gain, true});
      move.spec.terms.push_back({{best->effect, sd}});
      follow_pulse(move.spec, dynamic_cast<const Pulse&>(*best->effect), data);
    }
    move.cost += best->cost;
  }
  return move.cost > 0 ? std::optional(move) : std::nullopt;
}

}  // namespace loeve
