#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace loeve {

/// A day that comes once a year.
struct DateRule {
  enum Kind { kFixed, kNthWeekday, kEaster };
  Kind kind;
  unsigned month = 1;
  unsigned day = 1;      ///< Of the month; or which of its weekdays, where 5 is the last.
  unsigned weekday = 0;  ///< From Sunday.
  int offset = 0;        ///< In days from there.
  bool only_working_days = false;

  /// Its days in these years, counted from 1 January 1970.
  std::vector<int64_t> days(int first_year, int last_year) const;
  /// Such as "25 December" or "2 days before Easter".
  std::string name() const;
};

/// Every fixed date, every month's first to fourth and last weekdays, and the days about Easter.
const std::vector<DateRule>& all_date_rules();

int year_of(double seconds);

}  // namespace loeve
