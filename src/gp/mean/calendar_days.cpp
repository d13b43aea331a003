#include "gp/mean/calendar_days.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "gp/kernels/periodic_variance.hpp"

namespace loeve {

DaySet::DaySet(const std::vector<int64_t>& days, const Scaling& scaling) {
  // A second's margin keeps a row at midnight within its own day, however its x was rounded.
  const Tensor starts = to_tensor(days).to(kReal) * kDay - 1;
  edges_ = scaling.x.to_model(
      scaling.clock.local_to_even(at::stack({starts, starts + kDay}, 1).view(-1)));
}

DaySet DaySet::about(const Tensor& x, double step, double bridged) {
  if (x.size(0) == 0) return {};
  const Tensor sorted = std::get<0>(x.sort());
  const Tensor is_break = sorted.diff() > step + bridged;
  const Tensor firsts = sorted.masked_select(at::constant_pad_nd(is_break, {1, 0}, true));
  const Tensor lasts = sorted.masked_select(at::constant_pad_nd(is_break, {0, 1}, true));
  return DaySet(at::stack({firsts - step / 2, lasts + step / 2}, 1).view(-1));
}

DaySet DaySet::united(const DaySet& other) const {
  const Tensor all = std::get<0>(at::cat({edges_, other.edges_}).sort());
  const Tensor is_inside = holds(all) | other.holds(all);
  return DaySet(all.masked_select(is_inside != is_inside.roll(1)));
}

Tensor DaySet::holds(const Tensor& x) const {
  return at::searchsorted(edges_, x.contiguous(), false, /*right=*/true).remainder(2) == 1;
}

Tensor MonthDays::columns(const Points& points) const {
  return on_month_days(seconds_.to_user(points.x), to_tensor(days_));
}

std::vector<Effect::Listed> MonthDays::names(const Schema& /*schema*/) const {
  std::vector<Listed> all;
  all.reserve(days_.size());
  for (const double day : days_)
    all.push_back(
        {day < 0 ? "the last day of the month" : fmt::format("day {} of the month", day)});
  return all;
}

TensorArchive MonthDays::save() const {
  return {{{"type", "month_days"}},
          {{"centre", scalar_tensor(seconds_.centre)},
           {"unit", scalar_tensor(seconds_.unit)},
           {"days", to_tensor(days_)}}};
}

NamedDays::NamedDays(const TensorArchive& archive)
    : are_holidays_(archive.info.at("are_holidays")) {
  for (const Json& name : archive.info.at("names"))
    entries_.push_back(
        {name, DaySet(archive.tensor(fmt::format("edges{}", entries_.size()), {-1}))});
  if (entries_.empty()) fail("an effect has no days");
}

Tensor NamedDays::columns(const Points& points) const {
  std::vector<Tensor> each;
  each.reserve(entries_.size());
  for (const Entry& entry : entries_) each.push_back(entry.days.holds(points.x).to(kReal));
  const Tensor all = at::stack(each, 1);
  return are_holidays_ ? at::cat({all, all.amax(1, /*keepdim=*/true)}, 1) : all;
}

std::vector<Effect::Listed> NamedDays::names(const Schema& /*schema*/) const {
  std::vector<Listed> all;
  all.reserve(entries_.size());
  for (const Entry& entry : entries_) all.push_back({entry.name});
  return all;
}

Tensor NamedDays::listed_sums() const {
  const int64_t count = std::ssize(entries_);
  return at::constant_pad_nd(at::eye(count, kReal), {0, width() - count}, 1);
}

TensorArchive NamedDays::save() const {
  TensorArchive archive{{{"type", "named_days"}, {"are_holidays", are_holidays_}}, {}};
  for (const Entry& entry : entries_) {
    archive.tensors[fmt::format("edges{}", archive.tensors.size())] = entry.days.edges();
    archive.info["names"].push_back(entry.name);
  }
  return archive;
}

Tensor WorkingWeek::weekdays(const Points& points, double shift) const {
  const Tensor count = ((points.x + shift - origin) / day).floor();
  // A holiday lasts from one quiet hour to the next, as the other days do.
  Tensor is_holiday = holidays.holds(origin + (count + 0.5) * day);
  // A flag changes at midnight, so it speaks only for days that are not among the known ones.
  if (flag >= 0 && points.covariates.defined())
    is_holiday =
        is_holiday | ((points.covariates.select(1, flag) == flagged) & ~holidays.holds(points.x));
  const Tensor own = count.remainder(7);
  return own.masked_fill(is_holiday & (own >= days_off), days_off - 1);
}

DayTypes::DayTypes(const TensorArchive& archive)
    : DayTypes(archive.info.at("cycle"),
               {number(archive.tensor("origin", {})), archive.positive("day"),
                archive.info.at("days_off"), DaySet(archive.tensor("holidays", {-1})),
                archive.info.at("flag"), archive.info.at("flagged"),
                archive.info.value("credits_holidays", false)},
               archive.info.at("harmonics"), archive.info.at("weekday_harmonics")) {
  if (harmonics_ < 0 || weekday_harmonics_ < -1 ||
      std::max(harmonics_, weekday_harmonics_) > limits::kMatrixSide)
    fail("an effect's harmonics are out of range");
}

Tensor DayTypes::columns(const Points& points) const {
  const Tensor days = (points.x - week_.origin) / week_.day;
  const auto weekday_at = [&](double shift) {
    const Tensor weekday = week_.weekdays(points, shift * week_.day);
    return (weekday.unsqueeze(1) == to_tensor(std::array{0., 1., 2., 3., 4., 5., 6.})).to(kReal);
  };
  const Tensor passed = handed_over(days).unsqueeze(1);
  const Tensor shares =
      weekday_at(-kHandover / 2) * (1 - passed) + weekday_at(kHandover / 2) * passed;
  std::vector<Tensor> all = {harmonic_columns(2 * kPi * days, harmonics_) *
                             shares.slice(1, 0, week_.days_off).sum(1, /*keepdim=*/true)};
  if (weekday_harmonics_ >= 0)
    all.push_back(
        (shares.unsqueeze(2) * harmonic_columns(2 * kPi * days, weekday_harmonics_).unsqueeze(1))
            .flatten(1));
  return at::cat(all, 1);
}

Tensor DayTypes::holiday_columns(const Points& points) const {
  const WorkingWeek ordinary{week_.origin, week_.day, week_.days_off};
  return columns(points) -
         DayTypes(role().index, ordinary, harmonics_, weekday_harmonics_).columns(points);
}

Tensor DayTypes::holiday_means() const {
  // Only the constant of each shape has a mean.
  Tensor means = at::zeros({width()}, kReal);
  means[0] = 1;
  for (int64_t day = week_.days_off - 1; day < 7 && weekday_harmonics_ >= 0; ++day)
    means[1 + 2 * harmonics_ + day * (1 + 2 * weekday_harmonics_)] =
        day < week_.days_off ? 1 : -1 / static_cast<double>(7 - week_.days_off);
  return means;
}

double DayTypes::typical_size(const Tensor& sds) const {
  const Tensor week =
      columns(week_.origin + (at::arange(7 * 24, kReal) + 0.5) * week_.day / 24) * sds;
  return number(week.var(0).sum().sqrt());
}

TensorArchive DayTypes::save() const {
  TensorArchive archive{{{"type", "kinds_of_day"},
                         {"cycle", role().index},
                         {"days_off", week_.days_off},
                         {"flag", week_.flag},
                         {"flagged", week_.flagged},
                         {"harmonics", harmonics_},
                         {"weekday_harmonics", weekday_harmonics_}},
                        {{"origin", scalar_tensor(week_.origin)},
                         {"day", scalar_tensor(week_.day)},
                         {"holidays", week_.holidays.edges()}}};
  if (week_.credits_holidays) archive.info["credits_holidays"] = true;
  return archive;
}

}  // namespace loeve
