#include "data/calendar/date_rules.hpp"

#include <fmt/format.h>
#include <array>
#include <chrono>
#include <cmath>
#include "data/calendar/dates.hpp"

namespace loeve {
namespace {

/// From Carnival's Monday to Corpus Christi.
constexpr std::array<int, 2> kEasterOffsets = {-48, 60};

/// Western Easter, from the age of the moon at the year's start.
std::chrono::sys_days easter_of(int year) {
  const int golden = year % 19 + 1;
  const int century = year / 100 + 1;
  int epact =
      ((11 * golden + 20 + (8 * century + 5) / 25 - 5 - (3 * century / 4 - 12)) % 30 + 30) % 30;
  if (epact == 24 || (epact == 25 && golden > 11)) ++epact;
  const std::chrono::sys_days full_moon = std::chrono::sys_days(std::chrono::year(year) / 3 / 1) +
                                          std::chrono::days((epact > 23 ? 74 : 44) - epact - 1);
  return full_moon + std::chrono::days(7 - std::chrono::weekday(full_moon).c_encoding());
}

}  // namespace

std::vector<int64_t> DateRule::days(int first_year, int last_year) const {
  namespace chrono = std::chrono;
  std::vector<int64_t> all;
  for (int year = first_year; year <= last_year; ++year) {
    const chrono::year_month within = chrono::year(year) / chrono::month(month);
    if (kind == kFixed && !(within / chrono::day(day)).ok()) continue;
    const chrono::sys_days date =
        chrono::days(offset) +
        (kind == kEaster  ? easter_of(year)
         : kind == kFixed ? chrono::sys_days(within / chrono::day(day))
         : day == 5       ? chrono::sys_days(within / chrono::weekday(weekday)[chrono::last])
                          : chrono::sys_days(within / chrono::weekday(weekday)[day]));
    if (!only_working_days || chrono::weekday(date).iso_encoding() <= 5)
      all.push_back(date.time_since_epoch().count());
  }
  return all;
}

std::string DateRule::name() const {
  static constexpr std::array kMonths = {"January",   "February", "March",    "April",
                                         "May",       "June",     "July",     "August",
                                         "September", "October",  "November", "December"};
  static constexpr std::array kWeekdays = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                           "Thursday", "Friday", "Saturday"};
  static constexpr std::array kOrdinals = {"first", "second", "third", "fourth", "last"};
  std::string text = kind == kEaster  ? "Easter"
                     : kind == kFixed ? fmt::format("{} {}", day, kMonths.at(month - 1))
                                      : fmt::format("the {} {} of {}", kOrdinals.at(day - 1),
                                                    kWeekdays.at(weekday), kMonths.at(month - 1));
  if (offset != 0)
    text = fmt::format("{} {} {}",
                       std::abs(offset) == 1 ? "the day" : fmt::format("{} days", std::abs(offset)),
                       offset < 0 ? "before" : "after", text);
  return only_working_days ? text + " from Monday to Friday" : text;
}

const std::vector<DateRule>& all_date_rules() {
  static const std::vector<DateRule> kAll = [] {
    std::vector<DateRule> all;
    for (unsigned month = 1; month <= 12; ++month) {
      for (unsigned day = 1; day <= 31; ++day) all.push_back({DateRule::kFixed, month, day});
      for (unsigned slot = 0; slot < 5 * 7; ++slot)
        all.push_back({DateRule::kNthWeekday, month, 1 + slot / 7, slot % 7});
    }
    for (int offset = kEasterOffsets[0]; offset <= kEasterOffsets[1]; ++offset)
      all.push_back({.kind = DateRule::kEaster, .offset = offset});
    return all;
  }();
  return kAll;
}

int year_of(double seconds) {
  const std::chrono::sys_days day(
      std::chrono::days(static_cast<int64_t>(std::floor(seconds / kDay))));
  return static_cast<int>(std::chrono::year_month_day(day).year());
}

}  // namespace loeve
