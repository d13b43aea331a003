#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "loeve/data/dataset.hpp"

namespace loeve {

/// Dates count seconds.
inline constexpr double kDay = 86400;

/// How to read a date of three numbers that does not open with a four-digit year.
enum class DateOrder { kDayFirst, kMonthFirst, kYearFirst };

struct Instant {
  double seconds;  ///< Since 1970-01-01 UTC. A time with no zone is taken as UTC.
  bool is_zoned;
  double offset = 0;  ///< How far its zone is ahead of UTC.
};

/// Reads a date, a date and time, a month, a quarter, an ISO week, or a time of day.
std::optional<Instant> parse_date(std::string_view text, DateOrder order);

/// ISO 8601, with a fraction of a second only where there is one.
std::string format_date(double seconds, bool is_zoned, bool with_time = true);

/// An input's value as a user would write it.
std::string format_input(double value, const Input& input);

}  // namespace loeve
