#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace loeve {

/// As a separator, it stands for any run of spaces and tabs.
inline constexpr char kAlignedSpaces = ' ';

struct RecordEnd {
  size_t position;  ///< Of the record's line end, or the text's size.
  bool quote_is_open;
};

/// Where the record that starts at `start` ends: at the first line end outside quotes.
RecordEnd record_end(std::string_view text, size_t start);

/// A record and the 1-based number of its first line.
struct Record {
  std::string_view text;
  int64_t line;
};

/// Takes the first record off `text`, and moves `line` past it.
Record take_record(std::string_view& text, int64_t& line);

bool is_comment(std::string_view record);
/// Whether it opens as "#1" does. It may then be a comment, or a row with a label.
bool is_numbered(std::string_view record);

/// The record's cells: trimmed, without their quotes, and without the empty ones at its end.
void split_record(std::string_view record, char separator, std::vector<std::string_view>& cells);

/// A cell as a name: doubled quotes become single, and line ends become spaces.
std::string cell_text(std::string_view cell);

}  // namespace loeve
