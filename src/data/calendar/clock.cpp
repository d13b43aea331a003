#include "data/calendar/clock.hpp"

#include <algorithm>
#include "core/fail.hpp"
#include "core/numerics/periodogram.hpp"

namespace loeve {
namespace {

/// The Gregorian calendar repeats after 400 years.
constexpr int64_t kMonthsInRound = 4800;
/// Fewer daily rows than this may miss every weekend by chance.
constexpr int64_t kFewestWorkingDays = 12;

/// Fewer monthly rows than this may fall on the last working days by chance.
constexpr int64_t kFewestWorkingMonths = 4;

/// Each month's days, for one round of the calendar.
Tensor month_knots(const std::vector<int>& days) {
  std::vector<double> knots;
  for (int64_t month = 0; month < kMonthsInRound; ++month) {
    for (const int day : days) knots.push_back(month_day(month, day));
  }
  knots.push_back(month_day(kMonthsInRound, days[0]));
  return to_tensor(knots);
}

/// Moves the dates that fall on a weekend back to the Friday, or on to the Monday.
Tensor on_working_days(const Tensor& dates, bool goes_back) {
  const Tensor weekday = ((dates - kFirstMonday).remainder(kWeek) / kDay).floor();
  return dates + kDay * (weekday > 4) * ((goes_back ? 4 : 7) - weekday);
}

/// Piecewise linear between knots that span the same length and repeat with it.
Tensor between_knots(const Tensor& x, const Tensor& from, const Tensor& to) {
  const Tensor round = from[-1] - from[0];
  const Tensor passed = ((x - from[0]) / round).floor() * round;
  const Tensor within = (x - passed).contiguous();
  const Tensor next =
      at::searchsorted(from, within, false, /*right=*/true).clamp(1, from.size(0) - 1);
  const Tensor share = (within - from.take(next - 1)) / (from.take(next) - from.take(next - 1));
  return at::lerp(to.take(next - 1), to.take(next), share) + passed;
}

Tensor evened(const Tensor& knots) {
  return at::linspace(number(knots[0]), number(knots[-1]), knots.size(0), kReal);
}

/// The clock under which dates a day or more apart are evenly spaced, if there is one.
Clock calendar_clock(const Tensor& dates, const Zone& zone) {
  const Tensor local = Clock(zone).to_even(dates);
  const Sampling sampling = sampling_of(local);
  const Tensor times = local.remainder(kDay);
  if (sampling.spacing < 0.9 * kDay || number(times.max() - times.min()) > 1) return {};
  const double time = number(times.min());
  std::vector<MonthAndDay> days;
  if (sampling.spacing >= 13 * kDay)
    std::ranges::transform(to_vector(local), std::back_inserter(days), month_and_day);
  const auto all_on = [&](int day, int other) {
    return std::ranges::all_of(days, [&](const MonthAndDay& one) {
      return one.day == day || one.day == other || (one.is_last && one.day < std::max(day, other));
    });
  };
  const int latest = days.empty() ? 0 : std::ranges::max(days, {}, &MonthAndDay::day).day;
  const int day =
      std::ranges::all_of(
          days, [&](const MonthAndDay& one) { return one.is_last || one.day < latest - 3; }) &&
              latest >= 28
          ? 31
          : latest;
  if (sampling.spacing >= 28 * kDay) {
    if (all_on(day, day)) return Clock(zone, Clock::Steps::kMonths, day, time);
    if (all_on(latest, latest)) return Clock(zone, Clock::Steps::kMonths, latest, time);
    for (const auto& [steps, edge] : {std::pair(Clock::Steps::kLastWorkingDays, 31),
                                      std::pair(Clock::Steps::kFirstWorkingDays, 1)}) {
      std::vector<double> edges;
      for (const MonthAndDay& one : days) edges.push_back(month_day(one.month, edge) + time);
      if (sampling.distinct >= kFewestWorkingMonths &&
          number((on_working_days(to_tensor(edges), edge > 1) - local).abs().max()) < 2)
        return Clock(zone, steps, edge, time);
    }
  } else if (!days.empty() && sampling.distinct >= 2 * kFewestWorkingMonths) {
    const int earliest = std::ranges::min(days, {}, &MonthAndDay::day).day;
    if (earliest < 28 && all_on(earliest, day))
      return Clock(zone, Clock::Steps::kHalfMonths, earliest, time, day);
  }
  const bool skips_weekends = number((local - kFirstMonday).remainder(kWeek).max()) < 5 * kDay;
  if (skips_weekends && sampling.spacing < 1.5 * kDay && sampling.distinct >= kFewestWorkingDays)
    return Clock(zone, Clock::Steps::kWorkingDays, 1, time);
  return Clock(zone);
}

}  // namespace

Clock::Clock(Zone zone, Steps steps, int day, double time_of_day, int second_day)
    : zone_(std::move(zone)),
      steps_(steps),
      day_(day),
      time_of_day_(time_of_day),
      second_day_(second_day) {
  if (steps == Steps::kMonths) knots_ = month_knots({day}) + time_of_day;
  if (steps == Steps::kHalfMonths) knots_ = month_knots({day, second_day}) + time_of_day;
  if (steps == Steps::kLastWorkingDays || steps == Steps::kFirstWorkingDays)
    knots_ = on_working_days(month_knots({day}), steps == Steps::kLastWorkingDays) + time_of_day;
  if (steps == Steps::kWorkingDays)
    knots_ = at::tensor({0., 1., 2., 3., 4., 7.}, kReal) * kDay + kFirstMonday + time_of_day;
}

Clock::Clock(const TensorArchive& archive) {
  const Tensor changes = archive.tensor("changes", {-1});
  const int steps = archive.info.at("steps");
  const int day = archive.info.at("day");
  const int second_day = archive.info.value("second_day", 0);
  if (steps < 0 || steps > static_cast<int>(Steps::kFirstWorkingDays) || day < 1 || day > 31 ||
      second_day < 0 || second_day > 31)
    fail("its calendar is out of range");
  *this = Clock({to_vector(changes), to_vector(archive.tensor("offsets", {changes.size(0) + 1}))},
                static_cast<Steps>(steps), day, archive.info.at("time_of_day"), second_day);
  if (archive.tensors.contains("rounded_origin"))
    rounded_ = {number(archive.tensor("rounded_origin", {})), archive.positive("rounded_step"),
                archive.positive("rounded_digit")};
}

TensorArchive Clock::save() const {
  TensorArchive archive{
      {{"steps", static_cast<int>(steps_)},
       {"day", day_},
       {"time_of_day", time_of_day_},
       {"second_day", second_day_}},
      {{"changes", to_tensor(zone_.changes)}, {"offsets", to_tensor(zone_.offsets)}}};
  if (rounded_)
    archive.tensors.insert({{"rounded_origin", scalar_tensor(rounded_->origin)},
                            {"rounded_step", scalar_tensor(rounded_->step)},
                            {"rounded_digit", scalar_tensor(rounded_->digit)}});
  return archive;
}

Tensor Clock::to_even(const Tensor& dates) const {
  const Tensor exact = rounded_ ? rounded_->exact(dates) : dates;
  return local_to_even(is_local() ? on_local_clock(exact, zone_) : exact);
}

Tensor Clock::local_to_even(const Tensor& local) const {
  return knots_.defined() ? between_knots(local, knots_, evened(knots_)) : local;
}

Tensor Clock::to_dates(const Tensor& even) const {
  Tensor local = knots_.defined() ? between_knots(even, evened(knots_), knots_) : even;
  if (!is_local()) return local;
  const Tensor offsets = to_tensor(zone_.offsets);
  return local - offsets.take(at::searchsorted(to_tensor(zone_.changes) + offsets.slice(0, 1),
                                               local.contiguous(), false, /*right=*/true));
}

Cadence Cadence::of(const Tensor& x, const Input& input, const Zone& zone) {
  Clock clock = input.is_date ? calendar_clock(x, zone) : Clock();
  if (const auto rounded = clock.is_plain() ? RoundedTimes::of(x) : std::nullopt)
    clock = Clock(*rounded);
  const Tensor even = clock.to_even(x);
  const Sampling sampling = sampling_of(even);
  return {clock,
          number(even.min()),
          number(even.max()),
          sampling.step,
          sampling.is_regular,
          input.is_date && sampling.is_regular && clock.steps() == Clock::Steps::kPlain
              ? OpeningHours(x, sampling.step, zone)
              : OpeningHours()};
}

Cadence Cadence::load(const TensorArchive& archive) {
  const Json& info = archive.info;
  if (info.at("step") <= 0) fail("its step is not positive");
  return {Clock(archive.part("clock")),
          info.at("first"),
          info.at("last"),
          info.at("step"),
          info.at("is_regular"),
          info.contains("opening_hours") ? OpeningHours(archive.part("opening_hours"))
                                         : OpeningHours()};
}

TensorArchive Cadence::save() const {
  TensorArchive archive{
      {{"first", first}, {"last", last}, {"step", step}, {"is_regular", is_regular}}, {}};
  archive.put("clock", clock.save());
  if (opening_hours.has_closed()) archive.put("opening_hours", opening_hours.save());
  return archive;
}

Tensor Cadence::at(double origin, const Tensor& steps) const {
  const Tensor x = clock.to_dates(steps * step + origin);
  // A millionth of a step is far below what a file tells, and far above what the sum loses.
  const double digit = std::pow(10.0, std::ceil(-std::log10(step)) + 6);
  if (!clock.is_plain()) return (x * 1000).round() / 1000;
  return digit >= 1 && digit < 1e22
             ? at::where(x.abs() * digit < 1e15, (x * digit).round() / digit, x)
             : x;
}

Tensor Cadence::next(int64_t count) const {
  const Tensor all = at(last, at::arange(1, opening_hours.steps_for(count) + 1, kReal));
  return all.masked_select(opening_hours.is_open(all)).slice(0, 0, count);
}

Tensor on_month_days(const Tensor& seconds, const Tensor& days) {
  static const Tensor kStarts = month_knots({1});
  // Scaling may have left a midnight just short of itself.
  const Tensor within = (seconds + 1e-2).remainder(kMonthsInRound * kMonth).contiguous();
  const Tensor next =
      at::searchsorted(kStarts, within, false, /*right=*/true).clamp(1, kMonthsInRound);
  const auto days_since = [&](const Tensor& month) {
    return ((within - kStarts.take(month)) / kDay).floor().unsqueeze(1);
  };
  return ((days_since(next - 1) + 1 == days) | (days_since(next) == days)).to(kReal);
}

}  // namespace loeve
