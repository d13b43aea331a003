#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "loeve/dataset.hpp"

namespace loeve {

/// Where the table sits in a file, and how its cells are set apart.
struct Layout {
  char separator = ',';
  std::vector<std::string> names;  ///< One for each column; empty where the file gives none.
  std::vector<bool> holds_values;  ///< Whether each column is mostly numbers or dates.
  std::vector<bool> holds_dates;   ///< Whether those are mostly dates.
  std::vector<bool> holds_marks;   ///< Whether they mostly have a mark, as "$3" has.
  size_t widest_row = 0;           ///< A row with more cells than this does not fit the table.
  int64_t header_line = 0;         ///< 0 for no header.
  int64_t units_line = 0;
  int64_t body_line = 1;
  size_t body_offset = 0;
  /// Lines above the body that look like rows of data. They deserve a warning.
  std::vector<int64_t> rows_above;
};

/// Finds the layout from the start of a file. `options` overrides any part of it.
Layout detect_layout(std::string_view text, const DataOptions& options, const std::string& file);

}  // namespace loeve
