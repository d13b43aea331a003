#include "models/series/search/day_shape.hpp"

#include <set>
#include "core/text.hpp"
#include "gp/mean/given_effects.hpp"
#include "gp/search/pseudo_observations.hpp"
#include "models/series/search/day_constants.hpp"
#include "models/series/search/series_priors.hpp"

namespace loeve {
namespace {

bool could_be_day(double period, const TrainingData& data) {
  return steps_in(period, data) >= series::kFewestStepsForPeriodicVariance &&
         period * series::kFewestDays <= data.sampling.extent;
}

/// The variances of `harmonic_columns`, which sum to 1 at any hour.
Tensor harmonic_profile(int64_t harmonics) {
  const Tensor k = harmonic_variances(at::arange(1, harmonics + 1, kReal));
  return at::cat({at::ones({1}, kReal), k, k}) / (1 + k.sum());
}

DaySet all_holidays(const TrainingData& data) {
  std::set<int64_t> days;
  for (const auto& [name, own] : data.plan.holidays) days.insert(own.begin(), own.end());
  return days.empty() ? DaySet() : DaySet({days.begin(), days.end()}, data.scaling);
}

/// How the day's shape follows the week, with its priors.
SeriesSpec::LearnedTerm day_types(int64_t cycle, const WorkingWeek& week,
                                  const TrainingData& data) {
  using namespace series;
  const int64_t harmonics = std::min<int64_t>(steps_in(week.day, data) / 2, kScoredHarmonics);
  const int64_t weekday_harmonics = std::min<int64_t>(harmonics, kWeekdayHarmonics);
  const auto effect = std::make_shared<DayTypes>(cycle, week, harmonics, weekday_harmonics);
  const Tensor off = harmonic_profile(harmonics);
  const Tensor own = harmonic_profile(weekday_harmonics);
  const Tensor is_off = (at::arange(7, kReal) < week.days_off).to(kReal);
  return {{effect, at::zeros({effect->width()}, kReal)},
          at::stack({at::constant_pad_nd(off, {0, 7 * own.size(0)}),
                     at::cat({off * 0, at::kron(is_off, own)}),
                     at::cat({off * 0, at::kron(1 - is_off, own)})}),
          {kSeasonalSd.parameter(), kDetailSd.parameter(), kDetailSd.parameter()}};
}

}  // namespace

int64_t steps_in(double length, const TrainingData& data) {
  return std::llround(length / data.sampling.step);
}

std::pair<Tensor, Tensor> slot_means(const Tensor& slots, int64_t count, const TrainingData& data) {
  const Tensor rows = at::bincount(slots, {}, count).to(kReal);
  // In plain sds, one gross row would never be pulled in, and would choose the days off.
  const Tensor y = robust_scale(data.rows.y())
                       .to_model(data.rows.y())
                       .clamp(-series::kMostProfileSds, series::kMostProfileSds);
  return {at::bincount(slots, y, count) / rows.clamp_min(1), rows};
}

Tensor hours_of(const Tensor& x, double day, const TrainingData& data) {
  return ((x - data.x_min) / data.sampling.step)
      .round()
      .to(at::kLong)
      .remainder(steps_in(day, data));
}

SeriesSpec::Component passing_shape(const SeriesSpec::Component& cycle, const TrainingData& data) {
  using namespace series;
  const double day = 2 * kPi / cycle.frequency.value;
  SeriesSpec::Component passing =
      cycle_part(cycle.frequency.value, /*is_exact=*/true,
                 std::min<int64_t>(steps_in(day, data) / 2, kPassingHarmonics), data);
  passing.cycle = cycle.cycle;
  passing.log_sd = kDetailSd.parameter();
  passing.log_length = kPassingLength.parameter(std::log(day));
  passing.profile = {kHarmonicDecay.parameter(), kHarmonicBroadening.parameter(),
                     std::vector(passing.harmonics(), Parameter::fixed(0))};
  passing.follows_day = true;
  return passing;
}

bool has_shape_in(double frequency, const TrainingData& data) {
  const double steps = 2 * kPi / frequency / data.sampling.step;
  return data.sampling.is_regular && !data.has_curves &&
         data.scaling.clock.steps() == Clock::Steps::kPlain &&
         steps > series::kFewestStepsInDay - 0.5 && steps < series::kMostRowsInPeriod &&
         std::abs(std::remainder(steps, 1)) < 1e-3;
}

bool is_day(double frequency, const TrainingData& data) {
  return has_shape_in(frequency, data) && could_be_day(2 * kPi / frequency, data);
}

WorkingWeek working_week(double day, const TrainingData& data) {
  const int64_t steps = std::max<int64_t>(1, steps_in(day, data));
  const Tensor hours = hours_of(data.rows.x(), day, data);
  WorkingWeek week{.day = day, .holidays = all_holidays(data)};
  // A dated day starts in its small hours, and any other where it is lowest. Closed hours are the
  // quietest.
  const auto [usual, seen] = slot_means(hours, steps, data);
  Tensor activity = usual.masked_fill(seen == 0, -series::kMostProfileSds);
  const Tensor starts = data.x_min + at::arange(steps, kReal) * data.sampling.step;
  const bool is_dated =
      data.schema.x[0].is_date && std::abs(day * data.scaling.x.unit / kDay - 1) < 1e-6;
  if (is_dated)
    activity = activity + 2 * series::kMostProfileSds *
                              ((data.scaling.x.to_user(starts) + 1).remainder(kDay) >
                               series::kLatestStartOfDay * kDay);
  const double start = number(starts[activity.argmin()]) - data.sampling.step / 2;

  // The days off are the one or two whose shape differs most from that of the others.
  const Tensor weekdays = ((data.rows.x() - start) / day).floor().remainder(7).to(at::kLong);
  const auto [means, counts] = slot_means(weekdays * steps + hours, 7 * steps, data);
  const Tensor sums = (means * counts).view({7, steps});
  double best = -1;
  for (const int64_t days_off : {2, 1}) {
    for (int64_t first = 0; first < 7; ++first) {
      const Tensor is_off = (at::arange(7, kReal) - first).remainder(7) < days_off;
      const Tensor sides = at::stack({is_off, ~is_off}).to(kReal);
      const Tensor rows = sides.mm(counts.view({7, steps}));
      const Tensor apart = (sides.mm(sums) / rows.clamp_min(1)).diff(1, 0);
      const double origin = start + static_cast<double>(first) * day;
      const double weekday =
          std::fmod(data.scaling.x.to_user(origin + day / 2) - kFirstMonday + 1e4 * kWeek, kWeek) /
          kDay;
      const bool is_weekend = is_dated && days_off == 2 && std::floor(weekday + 1e-3) == 5;
      const double spread =
          number((apart.square() * rows.prod(0) / rows.sum(0).clamp_min(1)).sum()) *
          (is_weekend ? series::kWeekendFavour : 1);
      if (spread <= best) continue;
      best = spread;
      week.origin = origin;
      week.days_off = days_off;
    }
  }
  return week;
}

SeriesSpec with_day_types(SeriesSpec spec, size_t day_part, int64_t cycle,
                          const TrainingData& data) {
  const SeriesSpec::Component daily = spec.parts[day_part];
  const double day = 2 * kPi / daily.frequency.value;
  spec.terms.push_back(day_types(cycle, working_week(day, data), data));
  // Columns for the lasting shape take far less time than states would.
  const int64_t harmonics = std::min(steps_in(day, data) / 2, series::kMostHarmonics);
  spec.terms.push_back(
      {{std::make_shared<DeterministicSeasonality>(daily.cycle, daily.frequency.value, harmonics),
        at::zeros({2 * harmonics}, kReal)},
       harmonic_profile(harmonics).slice(0, 1).unsqueeze(0),
       {series::kSeasonalSd.parameter()}});
  spec.parts[day_part] = passing_shape(daily, data);
  return spec;
}

SeriesSpec with_holidays(SeriesSpec spec, const TrainingData& data) {
  using namespace series;
  if (data.plan.holidays.empty()) return spec;
  const int64_t names = std::ssize(data.plan.holidays);
  const Tensor is_own = (at::arange(names + 1) < names).to(kReal);
  spec.terms.push_back({{holiday_effect(data), is_own * 0},
                        at::stack({is_own, 1 - is_own}),
                        {kEffectSd.parameter(), kEffectSd.parameter()}});
  const double day = kDay / data.scaling.x.unit;
  if (steps_in(day, data) == 1 && data.scaling.clock.steps() == Clock::Steps::kPlain)
    spec.terms.push_back(
        {{std::make_shared<DayTypes>(spec.name_cycle({.cost = kUsualCost, .is_expected = true}),
                                     working_week(day, data), 0, -1),
          at::zeros({1}, kReal)},
         at::ones({1, 1}, kReal),
         {kSeasonalSd.parameter()}});
  return spec;
}

double day_of(const SeriesSpec& spec, const TrainingData& data) {
  if (spec.has_day_types()) return spec.effect<DayTypes>()->week().day;
  for (const SeriesSpec::Component& part : spec.parts) {
    if (part.kind == SeriesSpec::Component::kCycle && part.frequency.is_fixed() &&
        spec.cycles.at(part.cycle).is_sure() && is_day(part.frequency.value, data))
      return 2 * kPi / part.frequency.value;
  }
  return 0;
}

double shaped_period(const SeriesSpec& spec, const TrainingData& data) {
  if (const double day = day_of(spec, data); day > 0) return day;
  for (const SeriesSpec::Component& part : spec.parts) {
    if (!part.is_peak()) continue;
    const double period = 2 * kPi / std::abs(part.frequency.value);
    // A covariate that follows the hour blurs the peak, whose period is then a little off.
    const double whole = static_cast<double>(steps_in(period, data)) * data.sampling.step;
    if (could_be_day(period, data)) return data.sampling.is_regular ? whole : period;
  }
  return 0;
}

std::vector<SeriesSpec> with_holiday_flags(const SeriesSpec& spec, const TrainingData& data) {
  std::vector<SeriesSpec> all;
  const auto term = std::ranges::find_if(spec.terms, [](const SeriesSpec::LearnedTerm& one) {
    return one.term.as<DayTypes>() != nullptr;
  });
  for (int64_t c = 0; term != spec.terms.end() && c < std::ssize(data.schema.covariates); ++c) {
    const auto& day_types = *term->term.as<DayTypes>();
    const Tensor values = data.rows.covariates().select(1, c);
    if (day_types.week().flag >= 0 || any_true((values != 0) & (values != 1))) continue;
    // It marks working days if it is mostly 1 on them. One that never differs from them must say
    // what it is by its name.
    const Tensor at_work = values.masked_select(day_types.week().weekdays(data.rows.points()) >=
                                                day_types.week().days_off);
    WorkingWeek week = day_types.week();
    week.flag = c;
    week.flagged = number(at_work.mean()) > 0.5 ? 0 : 1;
    const bool has_marked_weekends = share_true(values == week.flagged) > 1.0 / 8;
    if (!any_true(at_work == week.flagged) && !has_marked_weekends &&
        lower(data.schema.covariates[c].name).find("holiday") == std::string::npos)
      continue;
    week.holidays = week.holidays.united(DaySet::about(
        data.rows.x().masked_select(values == week.flagged), data.sampling.step, week.day / 2));
    all.push_back(spec);
    all.back().terms[term - spec.terms.begin()].term.effect = std::make_shared<DayTypes>(
        day_types.role().index, week, day_types.harmonics(), day_types.weekday_harmonics());
  }
  return all;
}

}  // namespace loeve
