#include "models/series/search/daily_variance.hpp"

#include "models/series/search/day_constants.hpp"
#include "models/series/search/day_shape.hpp"

namespace loeve {
namespace {

/// Activity has a level of a day or so, and a trend would carry an odd day on for too long.
SeriesSpec with_short_term_level(SeriesSpec spec, double day) {
  using namespace series;
  using Component = SeriesSpec::Component;
  spec.base(Component::kTrend) = {.order = 1,
                                  .kind = Component::kTrend,
                                  .log_sd = kDetailSd.parameter(),
                                  .log_length = kPassingLength.parameter(std::log(day)),
                                  .follows_day = true};
  spec.base(Component::kMemory).log_length = kHoursMemoryLength.parameter(std::log(day));
  return spec;
}

}  // namespace

std::vector<Move<SeriesSpec>> daily_variance_moves(SeriesSpec spec, const TrainingData& data) {
  using namespace series;
  using Component = SeriesSpec::Component;
  const double day = day_of(spec, data);
  if (day == 0) return {};
  const int64_t steps = steps_in(day, data);
  const auto* day_types = spec.effect<DayTypes>();
  const Tensor x =
      data.x_min + at::arange(day_types != nullptr ? 7 * steps : steps, kReal) * data.sampling.step;
  const auto slots_of = [&](const Points& points) {
    const Tensor hours = hours_of(points.x, day, data);
    if (day_types == nullptr) return hours;
    WorkingWeek usual = day_types->week();
    usual.holidays = {};
    return hours + steps * (usual.weekdays(points) < usual.days_off);
  };
  // (days, steps)
  const Tensor heights = slot_means(slots_of(data.rows.x()), 2 * steps, data)
                             .first.take(slots_of(x))
                             .view({-1, steps});
  const Tensor daily = heights.mean(0).expand_as(heights);
  std::vector<Tensor> columns = {(daily - daily.mean()).reshape({-1, 1})};
  if (day_types != nullptr) columns.push_back((heights - daily).view({-1, 1}));
  const Tensor waves = harmonic_columns(x * (2 * kPi / day), kDailyVarianceHarmonics).slice(1, 1);
  spec.variance_basis.periodic = {data.x_min, static_cast<double>(x.size(0)) * data.sampling.step,
                                  at::cat({at::cat(columns, 1), waves}, 1)};
  spec.shared_variance = spec.noise_variance = spec.base(Component::kMemory).variance =
      std::vector(columns.size() + waves.size(1), kDailyVarianceWeight.parameter());
  // A slow part whose sd followed the day type would stand in for the shape of days off, and a
  // holiday would then miss that shape.
  if (day_types != nullptr) spec.shared_variance[1] = Parameter::fixed(0);
  spec.base(Component::kMemory).follows_day = true;

  if (day_types != nullptr) return {{with_short_term_level(spec, day), kDailyVarianceCost}};
  // A change of level is larger in the busy hours too. The components count its swing as the day's.
  spec.base(Component::kWalk).follows_day = true;
  Component& cycle = *std::ranges::find_if(spec.parts, [&](const Component& part) {
    return std::abs(part.frequency.value * day / (2 * kPi) - 1) < 1e-6;
  });
  // The shape that lasts no longer has to follow each day.
  cycle.log_length.value = std::max(cycle.log_length.value, cycle.log_length.centre);
  spec.parts.push_back(passing_shape(cycle, data));
  return {{spec, kDailyVarianceCost}};
}

std::vector<Move<SeriesSpec>> odd_day_moves(SeriesSpec spec, const TrainingData& data) {
  using namespace series;
  if (!spec.has_day_types() || spec.variance_basis.periodic.is_empty()) return {};
  const WorkingWeek& week = spec.effect<DayTypes>()->week();
  const auto day_at = [&](double x) {
    return std::llround(std::floor((x - week.origin) / week.day));
  };
  const int64_t end = day_at(data.sampling.first + data.sampling.extent) + 1;
  const int64_t days = std::min<int64_t>(end - day_at(data.sampling.first), kMostOddDays);
  PeriodicVariance& terms = spec.variance_basis.periodic;
  terms.odd = {week.origin + static_cast<double>(end - days) * week.day, week.day,
               at::constant_pad_nd(at::eye(days, kReal), {terms.columns(), 0})};
  terms.table = at::constant_pad_nd(terms.table, {0, days});

  // The memory has its own too, so that it can hold a storm that the level would carry on.
  for (std::vector<Parameter>* weights :
       {&spec.shared_variance, &spec.base(SeriesSpec::Component::kMemory).variance})
    weights->resize(terms.columns(), kOddDaySd.parameter());
  return {{spec}};
}

}  // namespace loeve
