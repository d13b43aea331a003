#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include "data/calendar/dates.hpp"

namespace loeve {

inline constexpr double kWeek = 7 * kDay;
inline constexpr double kYear = 365.2425 * kDay;
inline constexpr double kMonth = kYear / 12;
/// 5 January 1970.
inline constexpr double kFirstMonday = 4 * kDay;

/// Months count from January 1970. A `day` past the month's end gives its last day.
double month_day(int64_t month, int day);

struct MonthAndDay {
  int64_t month;
  int day;
  bool is_last;
};
MonthAndDay month_and_day(double seconds);

/// A length along x: a plain number, or a count of calendar units such as "3months" or "1d".
struct Duration {
  double length;       ///< For dates, in seconds. Months and years have their mean length.
  int64_t months = 0;  ///< Where the unit is a month, a quarter or a year.
};
/// `what` names the setting in the error for a text that is no positive length.
Duration parse_duration(std::string_view text, const Input& input, std::string_view what);

/// A day, a week or a year, if so many seconds are one to within a thousandth.
std::optional<double> usual_period(double seconds);

/// A length of time as people say it: "1 week", "12 hours", "11.2 years".
std::string in_words(double seconds);
/// The same as part of a name: "1w", "12h", "11.2y".
std::string in_short(double seconds);

/// A local clock: it is `offsets[i]` ahead of UTC before `changes[i]`, and the last after them all.
struct Zone {
  std::vector<double> changes;
  std::vector<double> offsets = {0};

  /// As far as the rows' own offsets show it.
  static Zone of(const Dataset& data);
  /// The same, unless a `timezone` is named. Times without offsets are local already.
  static Zone of(const Dataset& data, const std::string& timezone);
  /// From the system's database, such as "Europe/Berlin".
  static Zone named(const std::string& name);

  bool operator==(const Zone&) const = default;
  /// This clock up to `end`, and after it as the offsets of the later rows show it.
  Zone continued(const Dataset& rows, double end) const;
};

}  // namespace loeve
