#include "data/readers/text/records.hpp"

#include <algorithm>

#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/calendar/dates.hpp"

namespace loeve {
namespace {

constexpr size_t kNowhere = std::string_view::npos;

constexpr size_t kShortCell = 4096;

bool borders_a_cell(char c) {
  return std::string_view(",;\t| \r\n").find(c) != kNowhere;
}

/// The quote that closes the one at `open`, passing over doubled ones.
size_t closing_quote(std::string_view text, size_t open) {
  size_t at = text.find('"', open + 1);
  while (at != kNowhere && text.substr(at + 1, 1) == "\"") at = text.find('"', at + 2);
  return at;
}

/// Aligned spaces split "2024-01-31 12:00 PM" in three, but it is one cell.
bool extends_date(std::string_view& date, std::string_view next) {
  if (next.find_first_of(":APapUZ") == kNowhere || next.data() != date.data() + date.size() + 1 ||
      date.find_first_of("-/.:") == kNowhere) {
    return false;
  }
  const std::string_view joined(date.data(), date.size() + 1 + next.size());
  if (!parse_date(joined, DateOrder::kDayFirst) && !parse_date(joined, DateOrder::kMonthFirst)) {
    return false;
  }
  date = joined;
  return true;
}

}  // namespace

RecordEnd record_end(std::string_view text, size_t start) {
  const bool comment = is_comment(text.substr(start, 8));
  for (size_t at = start; at < text.size(); ++at) {
    if (text[at] == '\n' || text[at] == '\r') return {at, false};
    if (text[at] != '"' || comment || (at > start && !borders_a_cell(text[at - 1]))) continue;
    const size_t close = closing_quote(text.substr(0, at + limits::kLineBytes), at);
    if (close == kNowhere) return {std::min(text.size(), text.find_first_of("\r\n", at)), true};
    // A stray quote must not swallow the rows up to one that opens another cell, such as " a".
    const bool may_open =
        close - at > kShortCell && std::string_view(",;\t|").find(text[close - 1]) != kNowhere;
    if (!may_open && (close + 1 == text.size() || borders_a_cell(text[close + 1]))) at = close;
  }
  return {text.size(), false};
}

Record take_record(std::string_view& text, int64_t& line) {
  const Record record{text.substr(0, record_end(text, 0).position), line};
  text.remove_prefix(std::min(text.size(), record.text.size() + 1));
  line += 1 + std::ranges::count(record.text, '\n');
  return record;
}

bool is_comment(std::string_view record) {
  record = trim(record);
  const bool excel_error = record.starts_with("#N") || record.starts_with("#VALUE!") ||
                           record.starts_with("#REF!") || record.starts_with("#DIV/0!");
  return (record.starts_with('#') && !excel_error) || record.starts_with('%') ||
         record.starts_with("//") || record.starts_with('!');
}

bool is_numbered(std::string_view record) {
  record = trim(record);
  return record.size() > 1 && record[0] == '#' && is_digit(record[1]);
}

void split_record(std::string_view record, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  const bool aligned = separator == kAlignedSpaces;
  const std::string_view breaks = aligned ? " \t" : std::string_view(&separator, 1);
  for (size_t at = 0; at < record.size();) {
    at = record.find_first_not_of(separator == '\t' ? " " : " \t", at);
    if (at == kNowhere) break;
    const size_t close = record[at] == '"' ? closing_quote(record, at) : kNowhere;
    const size_t end =
        std::min(record.size(), record.find_first_of(breaks, close == kNowhere ? at : close));
    std::string_view cell = trim(record.substr(at, end - at));
    if (aligned && cell.starts_with('#') && !cells.empty() && is_comment(cell)) break;
    if (close != kNowhere && cell.size() == close - at + 1)
      cell = trim(cell.substr(1, cell.size() - 2));
    if (!aligned || cells.empty() || !extends_date(cells.back(), cell)) cells.push_back(cell);
    at = end + 1;
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

std::string cell_text(std::string_view cell) {
  // `csv_cell` puts an apostrophe before what a spreadsheet would run.
  if (cell.starts_with('\'') && cell.find_first_of("=+-@") == 1) cell.remove_prefix(1);
  std::string text;
  for (size_t i = 0; i < cell.size(); ++i) {
    text += cell[i] == '\n' ? ' ' : cell[i];
    if (cell.substr(i, 2) == "\"\"") ++i;
  }
  return text;
}

}  // namespace loeve
