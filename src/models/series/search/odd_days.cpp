#include "models/series/search/odd_days.hpp"

#include "models/series/search/day_constants.hpp"

namespace loeve {

std::vector<Move<SeriesSpec>> odd_day_moves(SeriesSpec spec, const TrainingData& data) {
  using namespace series;
  const auto* day_types = spec.effect<DayTypes>();
  if (day_types == nullptr || day_types->harmonics() == 0 ||
      spec.periodic_variance_terms.is_empty())
    return {};
  const WorkingWeek& week = day_types->week();
  const auto day_at = [&](double x) {
    return std::llround(std::floor((x - week.origin) / week.day));
  };
  const int64_t end = day_at(data.x_min + data.sampling.span) + 1;
  const int64_t days = std::min<int64_t>(end - day_at(data.x_min), kMostOddDays);
  PeriodicVariance& terms = spec.periodic_variance_terms;
  terms.odd = {week.origin + static_cast<double>(end - days) * week.day, week.day,
               at::constant_pad_nd(at::eye(days, kReal), {terms.columns(), 0})};
  terms.table = at::constant_pad_nd(terms.table, {0, days});

  SeriesSpec::Component& memory = spec.parts.at(kMemoryPart);
  SeriesSpec::Component departure = memory;
  for (Parameter& term : departure.periodic_variance) term = Parameter::fixed(term.value);
  departure.periodic_variance.resize(terms.columns(), kOddDaySd.parameter());
  departure.log_length = kDepartureLength.parameter(std::log(week.day));
  double variance = 0;
  for (SeriesSpec::Component& part : std::span(spec.parts).subspan(kTrendPart)) {
    if (!part.follows_periodic_variance) continue;
    variance += std::exp(2 * part.log_sd.value);
    part.log_sd.value += kDepartureShares[1];
  }
  departure.log_sd.value = std::log(variance) / 2 + kDepartureShares[0];
  for (auto* list :
       {&spec.shared_periodic_variance, &spec.noise_periodic_variance, &memory.periodic_variance})
    list->resize(terms.columns(), Parameter::fixed(0));
  spec.parts.push_back(departure);
  return {{spec}};
}

}  // namespace loeve
