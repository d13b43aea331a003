#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "loeve/dataset.hpp"

namespace loeve {

/// Dates count seconds.
inline constexpr double kDay = 86400;

/// How to read a date of three numbers that does not open with a four-digit year.
enum class DateOrder { kDayFirst, kMonthFirst, kYearFirst };

struct Instant {
  double seconds;  ///< Since 1970-01-01 UTC. A time with no zone is taken as UTC.
  bool is_zoned;
  double offset = 0;        ///< How far its zone is ahead of UTC.
  bool has_offset = false;  ///< Whether that was written as a number, even as +00:00.
  bool is_quarter = false;
};

/// Reads a date, a date and time, a month, a quarter, an ISO week, or a time of day. An
/// interval, such as "A to B" or "00:15-00:30", stands for its start.
std::optional<Instant> parse_date(std::string_view text, DateOrder order);

/// The text before the dash, if it ends in two times of day as "2024-01-31 00:15-00:30" does. After
/// a date, the second might be an offset instead, so only a whole column can tell.
std::optional<std::string_view> start_of_span(std::string_view text);

/// Reads a spreadsheet's count of days, such as 45322.5.
std::optional<Instant> parse_serial_date(std::string_view text);

/// Reads a month that looks like a number: 202012 or 2020.12. A spreadsheet drops the last zero of
/// 2020.10, so 2020.1 is October if `drops_zeros`, and else January.
std::optional<Instant> parse_numeric_month(std::string_view text, bool drops_zeros);

/// One text from a date and a time of day or an hour, or from a year and up to five further parts.
std::string join_time(std::span<const std::string_view> cells, bool opens_with_date);

/// ISO 8601, with a fraction of a second only where there is one.
std::string format_date(double seconds, bool is_zoned, bool with_time = true);

/// An input's value as a user would write it.
std::string format_input(double value, const Input& input);

}  // namespace loeve
