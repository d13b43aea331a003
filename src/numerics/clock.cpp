#include "numerics/clock.hpp"

#include <algorithm>
#include "core/fail.hpp"
#include "numerics/periodogram.hpp"

namespace loeve {
namespace {

/// The Gregorian calendar repeats after 400 years.
constexpr int64_t kMonthsInRound = 4800;
/// 5 January 1970.
constexpr double kFirstMonday = 4 * kDay;
/// Fewer daily rows than this may miss every weekend by chance.
constexpr int64_t kFewestWorkingDays = 12;

Tensor month_knots(int day) {
  std::vector<double> knots;
  for (int64_t month = 0; month <= kMonthsInRound; ++month) knots.push_back(month_day(month, day));
  return to_tensor(knots);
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
  if (sampling.spacing >= 28 * kDay) {
    std::vector<MonthAndDay> days;
    std::ranges::transform(to_vector(local), std::back_inserter(days), month_and_day);
    const int latest = std::ranges::max(days, {}, &MonthAndDay::day).day;
    if (std::ranges::all_of(days, &MonthAndDay::is_last))
      return Clock(zone, Clock::Steps::kMonths, 31, time);
    if (std::ranges::all_of(
            days, [&](const MonthAndDay& one) { return one.day == latest || one.is_last; }))
      return Clock(zone, Clock::Steps::kMonths, latest, time);
  }
  const bool skips_weekends = number((local - kFirstMonday).remainder(kWeek).max()) < 5 * kDay;
  if (skips_weekends && sampling.spacing < 1.5 * kDay && sampling.distinct >= kFewestWorkingDays)
    return Clock(zone, Clock::Steps::kWorkingDays, 1, time);
  return Clock(zone);
}

}  // namespace

Clock::Clock(Zone zone, Steps steps, int day, double time_of_day)
    : zone_(std::move(zone)), steps_(steps), day_(day), time_of_day_(time_of_day) {
  if (steps == Steps::kMonths) knots_ = month_knots(day) + time_of_day;
  if (steps == Steps::kWorkingDays)
    knots_ = at::tensor({0., 1., 2., 3., 4., 7.}, kReal) * kDay + kFirstMonday + time_of_day;
}

Clock::Clock(const TensorArchive& archive) {
  const Tensor changes = archive.tensor("changes", {-1});
  const int steps = archive.info.at("steps");
  const int day = archive.info.at("day");
  if (steps < 0 || steps > 2 || day < 1 || day > 31) fail("its calendar is out of range");
  *this = Clock({to_vector(changes), to_vector(archive.tensor("offsets", {changes.size(0) + 1}))},
                static_cast<Steps>(steps), day, archive.info.at("time_of_day"));
}

TensorArchive Clock::save() const {
  return {{{"steps", static_cast<int>(steps_)}, {"day", day_}, {"time_of_day", time_of_day_}},
          {{"changes", to_tensor(zone_.changes)}, {"offsets", to_tensor(zone_.offsets)}}};
}

Tensor Clock::to_even(const Tensor& dates) const {
  Tensor local = dates;
  if (is_local()) {
    local = dates + to_tensor(zone_.offsets)
                        .take(at::searchsorted(to_tensor(zone_.changes), dates.contiguous(), false,
                                               /*right=*/true));
  }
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
  const Clock clock = input.is_date ? calendar_clock(x, zone) : Clock();
  const Tensor even = clock.to_even(x);
  const Sampling sampling = sampling_of(even);
  return {clock, number(even.min()), number(even.max()), sampling.step, sampling.is_regular};
}

Cadence Cadence::load(const TensorArchive& archive) {
  const Json& info = archive.info;
  if (info.at("step") <= 0) fail("its step is not positive");
  return {Clock(archive.part("clock")), info.at("first"), info.at("last"), info.at("step"),
          info.at("is_regular")};
}

TensorArchive Cadence::save() const {
  TensorArchive archive{
      {{"first", first}, {"last", last}, {"step", step}, {"is_regular", is_regular}}, {}};
  archive.put("clock", clock.save());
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

Tensor on_month_days(const Tensor& seconds, const Tensor& days) {
  static const Tensor kStarts = month_knots(1);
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
