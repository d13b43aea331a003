#include "data/calendar/calendar.hpp"

#include <absl/time/time.h>
#include <fast_float/fast_float.h>
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <map>
#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

struct TimeUnit {
  const char* word;
  const char* letters;
  double seconds;
};
constexpr std::array<TimeUnit, 7> kTimeUnits = {{{"year", "y", kYear},
                                                 {"month", "mo", kMonth},
                                                 {"week", "w", kWeek},
                                                 {"day", "d", kDay},
                                                 {"hour", "h", 3600},
                                                 {"minute", "min", 60},
                                                 {"second", "s", 1}}};

/// The largest unit that fits a whole number of times, or else the largest that people would use.
const TimeUnit& unit_for(double seconds) {
  for (const TimeUnit& unit : kTimeUnits) {
    const double count = seconds / unit.seconds;
    if (count > 0.99 && count < 60 && std::abs(count / std::round(count) - 1) < 1e-3) return unit;
  }
  for (const TimeUnit& unit : kTimeUnits) {
    if (seconds >= 2 * unit.seconds && unit.seconds != kWeek && unit.seconds != kMonth) return unit;
  }
  return kTimeUnits.back();
}

}  // namespace

double month_day(int64_t month, int day) {
  namespace chrono = std::chrono;
  const chrono::year_month which = chrono::year(1970) / 1 + chrono::months(month);
  const chrono::day within = std::min(chrono::day(day), (which / chrono::last).day());
  return kDay * static_cast<double>(chrono::sys_days(which / within).time_since_epoch().count());
}

MonthAndDay month_and_day(double seconds) {
  namespace chrono = std::chrono;
  const chrono::year_month_day date{
      chrono::sys_days(chrono::days(std::llround(std::floor(seconds / kDay))))};
  const chrono::year_month month = date.year() / date.month();
  return {(month - chrono::year(1970) / 1).count(),
          static_cast<int>(static_cast<unsigned>(date.day())),
          date.day() == (month / chrono::last).day()};
}

Duration parse_duration(std::string_view text, const Input& input, std::string_view what) {
  double count = 1;
  const char* end = fast_float::from_chars(text.data(), text.data() + text.size(), count).ptr;
  const std::string name = lower(trim(text.substr(end - text.data())));
  const auto is_named = [&](const TimeUnit& unit) {
    return name == unit.letters || name == unit.word || name == std::string(unit.word) + "s";
  };
  double unit = name.empty() && !text.empty() ? 1 : 0;
  if (const auto* found = std::ranges::find_if(kTimeUnits, is_named);
      input.is_date && found != kTimeUnits.end())
    unit = found->seconds;
  if (input.is_date && is_named({"quarter", "q", 0})) unit = 3 * kMonth;
  if (!std::isfinite(count * unit) || count * unit <= 0) {
    fail("{} is {}, but must be {}", what, shown(text),
         input.is_date ? "a length of time such as 30min, 6h, 1d, 1w, 1month or 1y"
                       : "a positive number in the units of x, which holds no dates");
  }
  const double months = count * unit / kMonth;
  const bool is_whole =
      unit >= kMonth && months < 1e6 && std::abs(months - std::round(months)) < 1e-9;
  return {count * unit, is_whole ? std::llround(months) : 0};
}

std::optional<double> usual_period(double seconds) {
  for (const double usual : {kDay, kWeek, kYear}) {
    if (std::abs(seconds / usual - 1) < 1e-3) return usual;
  }
  return std::nullopt;
}

std::string in_words(double seconds) {
  const TimeUnit& unit = unit_for(seconds);
  const std::string count = fmt::format("{:.3g}", seconds / unit.seconds);
  return fmt::format("{} {}{}", count, unit.word, count == "1" ? "" : "s");
}

std::string in_short(double seconds) {
  const TimeUnit& unit = unit_for(seconds);
  return fmt::format("{:.3g}{}", seconds / unit.seconds, unit.letters);
}

Zone Zone::of(const Dataset& data) {
  std::map<double, double> offsets;
  for (size_t i = 0; i < data.utc_offset.size(); ++i)
    offsets[data.x[i * data.schema.x.size()]] = data.utc_offset[i];
  Zone zone;
  if (!offsets.empty()) zone.offsets = {offsets.begin()->second};
  for (const auto& [time, offset] : offsets) {
    if (offset == zone.offsets.back()) continue;
    zone.changes.push_back(time);
    zone.offsets.push_back(offset);
  }
  return zone;
}

Zone Zone::of(const Dataset& data, const std::string& timezone) {
  if (timezone.empty()) return of(data);
  if (!data.schema.x[0].is_date) fail("`timezone` needs an input that holds dates; leave it out");
  const Zone zone = named(timezone);
  return data.schema.x[0].is_zoned ? zone : Zone();
}

Zone Zone::continued(const Dataset& rows, double end) const {
  std::map<double, double> later;
  for (size_t i = 0; i < rows.utc_offset.size(); ++i) {
    if (rows.x[i] > end) later[rows.x[i]] = rows.utc_offset[i];
  }
  Zone zone = *this;
  for (const auto& [time, offset] : later) {
    // A greater step is no change of the clock, but the same time written for another place.
    if (offset == zone.offsets.back() || std::abs(offset - zone.offsets.back()) > 3600) continue;
    zone.changes.push_back(time);
    zone.offsets.push_back(offset);
  }
  return zone;
}

Zone Zone::named(const std::string& name) {
  absl::TimeZone rules;
  if (!absl::LoadTimeZone(name, &rules)) {
    fail(
        "`timezone` is {}, which this system does not know; give a name such as Europe/Berlin, and "
        "install tzdata if it is missing",
        shown(name));
  }
  const auto new_year = [](int year) {
    return absl::FromCivil(absl::CivilYear(year), absl::UTCTimeZone());
  };
  absl::Time time = new_year(1900);
  Zone zone{{}, {static_cast<double>(rules.At(time).offset)}};
  for (absl::TimeZone::CivilTransition next; rules.NextTransition(time, &next);) {
    // The earlier of the two local times is skipped or repeated, and so knows its change.
    time = rules.At(std::min(next.from, next.to)).trans;
    if (time >= new_year(2200)) break;
    zone.changes.push_back(static_cast<double>(absl::ToUnixSeconds(time)));
    zone.offsets.push_back(rules.At(time).offset);
  }
  return zone;
}

}  // namespace loeve
