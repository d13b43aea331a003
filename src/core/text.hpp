#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace loeve {

/// Drops blanks at both ends, no-break spaces included.
std::string_view trim(std::string_view text);

/// Lower case for ASCII and for the Latin-1, Greek and Cyrillic capitals of UTF-8.
std::string lower(std::string_view text);

/// A word without what only its spelling adds: its case, its Unicode form, and runs of blanks.
std::string folded(std::string_view text);

/// A user's text for a one-line message: quoted, shortened, and free of control characters.
std::string shown(std::string_view text);

/// " (did you mean 'x'?)" for the nearest of `known`, or nothing where none is near.
std::string suggestion(std::string_view word, std::span<const std::string> known);

/// Between double quotes, with its own doubled.
std::string in_quotes(std::string_view text);

/// A CSV cell that holds `text`, and that no spreadsheet runs as a formula.
std::string csv_cell(std::string_view text);

std::string html_escaped(std::string_view text);

inline bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// "a", "a and b", or "a, b and c". There is at least one item.
std::string listed(std::vector<std::string> items, const char* joiner = "and");

/// With the fewest digits that read back as the same double, and then the character `end`.
void append_number(double value, char end, std::string& text);

/// Such as "1 row" or "3 rows".
std::string counted(int64_t count, const char* thing);

}  // namespace loeve
