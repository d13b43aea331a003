#include "models/series/search/cycle_search.hpp"
#include "models/series/search/interventions.hpp"

namespace loeve {
namespace {

void add_pulse(SeriesSpec& spec, const std::shared_ptr<const Pulse>& pulse, double size,
               const SeriesSpec::CycleTest& test, const Sampling& sampling) {
  if (pulse->role().index == std::ssize(spec.cycles)) spec.name_cycle(test);
  spec.terms.push_back({{pulse, at::full({1}, size, kReal)}});
  // The edges of a pulse tell a free period better than the harmonics can.
  for (SeriesSpec::Component& part : spec.parts) {
    if (part.cycle != pulse->role().index || part.frequency.is_fixed()) continue;
    const double sd = pulse->frequency() * sampling.step / 2 / sampling.extent;
    part.frequency = {pulse->frequency(), pulse->frequency(), sd, sd};
  }
}

/// The best pulse of each length in one period, which is one of so many `periods`.
void propose_in_period(int64_t cycle, double frequency, double periods, const LooScores& scores,
                       const Sampling& sampling, std::vector<Proposal>& all) {
  using namespace series;
  const double period = 2 * kPi / frequency;
  double step = sampling.step;
  if (period > kMostRowsInPeriod * step) return;
  // Where a period is no whole number of rows, the rows tell its phase to about half of one.
  if (std::abs(std::remainder(period / step, 1)) > 1e-6) step /= 2;
  const int64_t places = std::llround(period / step);
  const auto start_of = [&](int64_t place) {
    return sampling.first + (static_cast<double>(place) - 0.5) * step;
  };
  for (double steps = 1;
       steps <= std::max(1.0, kLongestPulse * static_cast<double>(places)) && places > 2;
       steps = std::ceil(steps * kPulseLengthRatio)) {
    std::vector<std::vector<double>> occasions(places);
    std::vector<double> everywhere;
    for (int64_t place = 0; place < places; ++place) {
      for (double from = start_of(place) - period; from < sampling.first + sampling.extent;
           from += period)
        scores.add_between(from, from + steps * step, occasions[place]);
      everywhere.insert(everywhere.end(), occasions[place].begin(), occasions[place].end());
    }
    const double usual = usual_score(everywhere);
    std::vector<double> gains;
    for (const std::vector<double>& some : occasions) gains.push_back(recurring_gain(some, usual));
    const auto best = std::ranges::max_element(gains);
    const double cost = event_cost(periods * static_cast<double>(places) * steps);
    if (*best <= cost) continue;
    const auto pulse = std::make_shared<const Pulse>(cycle, frequency,
                                                     start_of(best - gains.begin()), steps * step);
    all.push_back({pulse->columns(scores.points()).view(-1), cost,
                   [=](SeriesSpec& grown, double size, double gain) {
                     add_pulse(grown, pulse, size, {cost, gain, true}, sampling);
                   },
                   *best});
  }
}

}  // namespace

std::vector<Proposal> propose_pulses(const SeriesSpec& spec, const LooScores& scores,
                                     const TrainingData& data) {
  std::vector<Proposal> all;
  const Sampling& sampling = data.sampling;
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
        part == spec.parts.end() || part->frequency.is_fixed() ? 0 : series::kPulseDrifts;
    for (int64_t drift = -drifts; drift <= drifts; ++drift)
      propose_in_period(
          cycle, frequency * (1 + static_cast<double>(drift) * sampling.step / 2 / sampling.extent),
          static_cast<double>(2 * drifts + 1), scores, sampling, all);
  }
  const std::vector<double> usual = usual_frequencies(data);
  for (const double frequency : usual) {
    if (!is_year(frequency) && std::ranges::none_of(known, [&](const auto& other) {
          return std::abs(other.second / frequency - 1) < 1e-6;
        }))
      propose_in_period(std::ssize(spec.cycles), frequency,
                        std::exp(series::kUsualCost) * static_cast<double>(usual.size()), scores,
                        sampling, all);
  }
  return all;
}

}  // namespace loeve
