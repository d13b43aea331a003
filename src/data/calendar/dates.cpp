#include "data/calendar/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include <charconv>
#include "core/text.hpp"

namespace loeve {
namespace {

/// Whole names and their abbreviations both match: English first, then German and French.
constexpr std::array<std::string_view, 36> kMonths = {
    "january",   "february", "march",    "april",    "may",       "june",    "july",     "august",
    "september", "october",  "november", "december", "januar",    "februar", "märz",     "april",
    "mai",       "juni",     "juli",     "august",   "september", "oktober", "november", "dezember",
    "janvier",   "février",  "mars",     "avril",    "mai",       "juin",    "juillet",  "août",
    "septembre", "octobre",  "novembre", "décembre"};
constexpr std::array<std::string_view, 7> kWeekdays = {
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};

template <size_t N>
int index_of(std::string_view word, const std::array<std::string_view, N>& names) {
  const auto found = std::ranges::find_if(names, [&](auto name) { return name.starts_with(word); });
  return word.size() < 3 || found == names.end() ? -1 : static_cast<int>(found - names.begin());
}

struct Digits {
  int value = 0;
  size_t length = 0;
};

/// Takes things off the front of a text.
struct Cursor {
  std::string_view rest;

  bool take(std::string_view word) {
    if (!rest.starts_with(word)) return false;
    rest.remove_prefix(word.size());
    return true;
  }
  void skip(std::string_view letters) {
    rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of(letters)));
  }
  Digits digits(size_t most) {
    Digits result;
    for (; result.length < most && !rest.empty() && is_digit(rest[0]); ++result.length) {
      result.value = 10 * result.value + (rest[0] - '0');
      rest.remove_prefix(1);
    }
    return result;
  }
  std::string_view word() {
    const std::string_view result = rest.substr(0, rest.find_first_of("0123456789 .,/-"));
    rest.remove_prefix(result.size());
    return result;
  }
};

int full_year(Digits year) {
  // POSIX's rule for two digits: 69 to 99 are in the 1900s.
  return year.length == 4 ? year.value : year.value + (year.value < 69 ? 2000 : 1900);
}

std::optional<double> seconds_at(Digits year, int month, int day) {
  if (year.length != 2 && year.length != 4) return std::nullopt;
  if (month > 12 || day > 31) return std::nullopt;
  const auto date = std::chrono::year(full_year(year)) / month / day;
  if (!date.ok()) return std::nullopt;
  return kDay * static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

/// 2024-Q1 or Q1 2024, and ISO's 2024-W05, 2024-W05-3 and 2024-031.
std::optional<double> parse_part_of_year(std::string_view text) {
  Cursor cursor{text};
  Digits quarter = cursor.take("q") ? cursor.digits(1) : Digits();
  cursor.skip(" -/");
  const Digits year = cursor.digits(4);
  const bool has_dash = cursor.take("-");
  cursor.skip(" ");
  const std::optional<double> first = year.length == 4 ? seconds_at(year, 1, 1) : std::nullopt;
  if (!first) return std::nullopt;
  if (quarter.length == 0 && cursor.take("q")) quarter = cursor.digits(1);
  if (quarter.length > 0)
    return cursor.rest.empty() && quarter.value >= 1 && quarter.value <= 4
               ? seconds_at(year, 3 * quarter.value - 2, 1)
               : std::nullopt;
  const double days = std::chrono::year(year.value).is_leap() ? 366 : 365;
  if (!cursor.take("w")) {
    const Digits day = cursor.digits(3);
    if (!has_dash || day.length != 3 || !cursor.rest.empty() || day.value < 1 || day.value > days)
      return std::nullopt;
    return *first + (day.value - 1) * kDay;
  }
  const Digits week = cursor.digits(2);
  cursor.take("-");
  const int weekday = cursor.rest.empty() ? 1 : cursor.digits(1).value;
  // A week belongs to the year of its Thursday, and 1 January 1970 was one.
  const double thursday = 7 * (std::ceil(*first / kDay / 7) + week.value - 1);
  if (week.length != 2 || week.value < 1 || thursday >= *first / kDay + days || weekday < 1 ||
      weekday > 7 || !cursor.rest.empty())
    return std::nullopt;
  return (thursday + weekday - 4) * kDay;
}

std::optional<double> parse_day(std::string_view text, DateOrder order) {
  if (const std::optional<double> start = parse_part_of_year(text)) return start;
  std::array<Digits, 3> part;
  size_t count = 0;
  int month = 0;
  for (Cursor cursor{text}; !cursor.rest.empty(); cursor.skip(" .,/-")) {
    if (is_digit(cursor.rest[0])) {
      if (count == 3) return std::nullopt;
      part[count++] = cursor.digits(8);
      for (const auto* ordinal : {"st", "nd", "rd", "th"}) cursor.take(ordinal);
    } else if (const std::string_view word = cursor.word(); index_of(word, kWeekdays) < 0) {
      if (month != 0 || index_of(word, kMonths) < 0) return std::nullopt;
      month = index_of(word, kMonths) % 12 + 1;
    }
  }
  const auto [a, b, c] = part;
  if (month != 0) {
    if (count == 1 && a.length == 4) return seconds_at(a, month, 1);
    if (count != 2) return std::nullopt;
    return a.length == 4 ? seconds_at(a, month, b.value) : seconds_at(b, month, a.value);
  }
  if (count == 1 && a.length == 8) {
    return seconds_at({a.value / 10000, 4}, a.value / 100 % 100, a.value % 100);
  }
  if (count == 2 && text.find_first_of("-/") != std::string_view::npos) {
    if (a.length == 4 && b.length <= 2) return seconds_at(a, b.value, 1);
    if (b.length == 4 && a.length <= 2) return seconds_at(b, a.value, 1);
  }
  // Three numbers make a date only with one kind of mark between them, unlike "1.5,20".
  const char mark = count == 3 ? text[std::min(a.length, text.size() - 1)] : ',';
  if (mark == ',' || mark == ' ' || std::ranges::count(text, mark) < 2) return std::nullopt;
  if (a.length == 4 || (order == DateOrder::kYearFirst && c.length != 4)) {
    return seconds_at(a, b.value, c.value);
  }
  if (order == DateOrder::kYearFirst) return std::nullopt;
  return order == DateOrder::kDayFirst ? seconds_at(c, b.value, a.value)
                                       : seconds_at(c, a.value, b.value);
}

/// Reads "hh[:mm[:ss]][.fff] [am|pm] [zone]", with or without the colons, as seconds past midnight
/// UTC.
std::optional<Instant> parse_clock(std::string_view text, bool has_date) {
  Cursor cursor{text};
  int hour = cursor.digits(2).value;
  double within = 0;
  double unit = 3600;
  for (; unit > 1 && (cursor.take(":") || (!cursor.rest.empty() && is_digit(cursor.rest[0])));
       unit /= 60) {
    const Digits part = cursor.digits(2);
    if (part.length < (unit == 3600 ? 2 : 1) || part.value > (unit == 3600 ? 59 : 60))
      return std::nullopt;
    within += part.value * unit / 60;
  }
  if (cursor.take(".") || cursor.take(",")) {
    // Spreadsheets write minutes and seconds as 12:30.5, which is no time of day.
    if (unit > 1 && !has_date) return std::nullopt;
    const Digits fraction = cursor.digits(9);
    within += unit * fraction.value / std::pow(10.0, static_cast<double>(fraction.length));
  }
  cursor.skip(" ");
  cursor.take("\xE2\x80\xAF");  // The narrow space that some locales put before "am".
  if (const bool pm = cursor.take("pm"); pm || cursor.take("am")) {
    if (hour > 12) return std::nullopt;
    hour = hour % 12 + (pm ? 12 : 0);
  }
  if (hour > 24 || (hour == 24 && within > 0)) return std::nullopt;
  cursor.skip(" ");
  Instant clock{3600.0 * hour + within,
                cursor.take("z") || cursor.take("utc") || cursor.take("gmt")};
  if (const bool west = cursor.take("-"); west || cursor.take("+")) {
    const Digits hours = cursor.digits(2);
    cursor.take(":");
    const Digits minutes = cursor.digits(2);
    if (hours.length == 0 || hours.value > 14 || minutes.value > 59) return std::nullopt;
    const double offset = (west ? -1 : 1) * (3600.0 * hours.value + 60.0 * minutes.value);
    clock = {clock.seconds - offset, true, offset, true};
  }
  return cursor.rest.empty() ? std::optional(clock) : std::nullopt;
}

/// Where the time of day starts, if there is one.
size_t clock_start(std::string_view text) {
  const size_t digits = std::min(text.size(), text.find_first_not_of("0123456789"));
  if (digits == text.size())
    return digits == 10 || digits == 12 || digits == 14 ? 8 : std::string_view::npos;
  if (digits == 8 && text.size() > 10 && (text[8] == 't' || text[8] == ':') && is_digit(text[9]))
    return 9;
  size_t start = text.find(':');
  if (start == std::string_view::npos)
    return text.size() > 12 && text[4] == '-' && text[10] == 't' && is_digit(text[11]) ? 11 : start;
  const size_t colon = start;
  while (start > 0 && is_digit(text[start - 1])) --start;
  // In 2024-01-31T12+01:00 the only colon is the zone's.
  if (start == 14 && text[10] == 't') return 11;
  return colon - start > 2 || colon == start ? std::string_view::npos : start;
}

}  // namespace

std::optional<Instant> parse_date(std::string_view text, DateOrder order) {
  if (text.empty() || text.size() > 96) return std::nullopt;
  const std::string lowered = lower(text);
  std::string_view day = lowered;
  // Java writes the zone's name after the offset.
  if (day.ends_with(']')) day = trim(day.substr(0, day.find('[')));
  for (const std::string_view link : {" to ", " - ", " – ", "–"}) {
    if (const size_t at = day.find(link);
        at != std::string_view::npos && parse_date(day.substr(at + link.size()), order))
      return parse_date(trim(day.substr(0, at)), order);
  }
  if (const auto start = start_of_span(day); start && start->size() <= 5) day = *start;
  if (const size_t slash = day.find('/'); slash >= 7 && slash < day.size() && day[4] == '-') {
    const std::string_view end = day.substr(slash + 1);
    if (end.starts_with('p') || parse_date(end, order)) day = day.substr(0, slash);
  }
  std::optional<Instant> clock = Instant{0, false};
  if (const size_t start = clock_start(day); start != std::string_view::npos) {
    clock = parse_clock(day.substr(start), start > 0);
    day = trim(day.substr(0, start));
    if (day.ends_with('t') || day.ends_with('_') || day.ends_with(':')) day.remove_suffix(1);
    if (day.empty()) return clock;
  }
  const std::optional<double> midnight = parse_day(day, order);
  if (!clock || !midnight) return std::nullopt;
  return Instant{*midnight + clock->seconds, clock->is_zoned, clock->offset, clock->has_offset,
                 day.find('q') != std::string_view::npos};
}

std::optional<std::string_view> start_of_span(std::string_view text) {
  // No zone lies so little behind the time of day on every row.
  constexpr double kLongestSpan = 2 * 3600;
  const size_t dash = text.rfind('-');
  if (dash == std::string_view::npos) return std::nullopt;
  const std::string_view start = text.substr(0, dash);
  const std::string_view times = text.substr(start.find_last_of(" T") + 1);
  const auto time_of = [](std::string_view part) {
    return part.size() <= 5 && part.find(':') < 3 ? parse_clock(part, false) : std::nullopt;
  };
  const auto from = time_of(times.substr(0, times.find('-')));
  const auto to = time_of(text.substr(dash + 1));
  if (!from || !to) return std::nullopt;
  const double length = std::fmod(to->seconds - from->seconds + kDay, kDay);
  return start.size() <= 5 || (length > 0 && length <= kLongestSpan) ? std::optional(start)
                                                                     : std::nullopt;
}

std::optional<Instant> parse_serial_date(std::string_view text) {
  // From 1970 to 2036. Later numbers may be modified Julian days.
  constexpr double kSerialOf1970 = 25'569;
  constexpr double kLastSerial = 50'000;
  std::string plain(text);
  std::ranges::replace(plain, ',', '.');
  double days = 0;
  const auto [end, error] = std::from_chars(plain.data(), plain.data() + plain.size(), days);
  if (error != std::errc() || *end != '\0' || !(days >= kSerialOf1970 && days < kLastSerial) ||
      plain.find('.') < 5)
    return std::nullopt;
  return Instant{std::round((days - kSerialOf1970) * kDay), false};
}

std::optional<Instant> parse_numeric_month(std::string_view text, bool drops_zeros) {
  Cursor cursor{text};
  const Digits year = cursor.digits(4);
  const bool has_mark = cursor.take(".") || cursor.take(",");
  Digits month = cursor.digits(2);
  if (year.length != 4 || year.value < 1600 || year.value > 2199 || !cursor.rest.empty() ||
      month.length < (has_mark ? 1 : 2))
    return std::nullopt;
  if (month.length == 1 && drops_zeros) month.value *= 10;
  const std::optional<double> start = seconds_at(year, month.value, 1);
  return start ? std::optional(Instant{*start, false}) : std::nullopt;
}

std::string join_time(std::span<const std::string_view> cells, bool opens_with_date) {
  std::array<std::string, 6> parts = {"", "01", "01", "00", "00", "00"};
  if (opens_with_date) parts.fill("00");
  for (size_t i = 0; i < cells.size() && i < parts.size(); ++i)
    parts[i] = fmt::format("{:0>2}", cells[i]);
  if (!opens_with_date)
    return fmt::format("{}-{}-{} {}:{}:{}", parts[0], parts[1], parts[2], parts[3], parts[4],
                       parts[5]);
  if (cells.size() != 2 || parts[1].size() == 2)
    return fmt::format("{} {}:{}:{}", parts[0], parts[1], parts[2], parts[3]);
  const bool is_packed = parts[1].size() <= 4 && parts[1].find(':') == std::string::npos;
  return parts[0] + " " + (is_packed ? fmt::format("{:0>4}", parts[1]).insert(2, ":") : parts[1]);
}

std::string format_date(double seconds, bool is_zoned, bool with_time) {
  // Past the years ±30,000 the calendar has no name for it.
  if (!(std::abs(seconds) < 9e11)) return fmt::format("{}", seconds);
  constexpr int64_t kMicros = 1'000'000;
  const std::chrono::sys_time<std::chrono::microseconds> instant(
      std::chrono::microseconds(std::llround(seconds * kMicros)));
  const auto midnight = std::chrono::floor<std::chrono::days>(instant);
  const std::chrono::year_month_day date(midnight);
  std::string text =
      fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  if (!with_time) return text;
  const int64_t micros = (instant - midnight).count();
  const int64_t whole = micros / kMicros;
  text += fmt::format("T{:02}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
  if (micros % kMicros != 0) text += fmt::format(".{:06}", micros % kMicros);
  return is_zoned ? text + "Z" : text;
}

std::string format_input(double value, const Input& input) {
  if (!input.is_date) return fmt::format("{}", value);
  return format_date(value, input.is_zoned, input.is_zoned || std::fmod(value, kDay) != 0);
}

}  // namespace loeve
