#pragma once

#include <map>
#include <optional>
#include "core/json.hpp"
#include "data/readers/text/columns.hpp"

namespace loeve {

enum class SkipReason { kMissing, kUnreadable, kAccounting, kNotARow, kComment, kCoarseDate };

/// Some lines that have one thing in common.
struct LineTally {
  int64_t count = 0;
  std::vector<int64_t> first_lines;
  std::string first_cell;

  void add(const LineTally& more, int64_t line_offset);
};

/// The lines of a table that were not read, or not as they were written.
struct LineAccount {
  std::map<std::pair<SkipReason, size_t>, LineTally> skips;  ///< By reason and column.
  std::map<std::pair<size_t, std::string>, LineTally>
      marks;                          ///< By column and mark, which may be none.
  std::optional<int64_t> next_table;  ///< The line at which the reading ended.
  bool may_go_on = false;  ///< Whether the table there may be this one under other names.

  void add(const LineAccount& more, int64_t line_offset);
  int64_t skipped() const;

  /// The file that the lines are from, and how many rows it gave.
  struct Table {
    const std::string& file;
    const Layout& layout;
    const Columns& columns;
    int64_t rows;
  };
  /// Throws if too many lines were skipped, and else warns.
  void settle(const Table& table, Monitor& monitor) const;
  Json describe_skips(const Table& table) const;
};

}  // namespace loeve
