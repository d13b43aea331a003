#include "data/readers/text/line_account.hpp"

#include <fmt/ranges.h>
#include <algorithm>
#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {
namespace {

constexpr size_t kListedLines = 5;

std::string place_of(size_t column, const LineAccount::Table& table) {
  if (table.columns.y.size() > 1 && column == table.columns.y[0])
    return table.columns.has_channel_columns ? "a channel"
           : table.columns.across.empty()    ? "a curve"
                                             : "a cell";
  return "the column " + shown(column_name(table.layout, column));
}

std::string cause_of(SkipReason reason, size_t column, const LineAccount::Table& table) {
  if (reason == SkipReason::kNotARow) return "not a row of the table";
  if (reason == SkipReason::kComment) return "taken as a comment";
  return fmt::format("{} in {}",
                     reason == SkipReason::kMissing      ? "missing value"
                     : reason == SkipReason::kAccounting ? "negative only under `data.accounting`"
                     : reason == SkipReason::kCoarseDate ? "a year or a quarter among finer dates"
                                                         : "unreadable value",
                     place_of(column, table));
}

void settle_skips(const LineAccount& account, const LineAccount::Table& table, Monitor& monitor) {
  std::vector<std::string> causes;
  for (const auto& [key, skips] : account.skips) {
    const auto [reason, column] = key;
    const std::string example =
        reason == SkipReason::kMissing ? "" : ", such as " + shown(skips.first_cell);
    causes.push_back(
        fmt::format("{}: {} (line{} {}{}{})", cause_of(reason, column, table), skips.count,
                    skips.count > 1 ? "s" : "", fmt::join(skips.first_lines, ", "),
                    skips.count > std::ssize(skips.first_lines) ? ", ..." : "", example));
    // Leaving out every negative value would bias the rest.
    if (reason == SkipReason::kAccounting && skips.count > 1) {
      fail(
          "{}, line {}: {} and {} more such cells may be negative numbers; add `data.accounting` "
          "if they are, or else take the brackets or signs off",
          table.file, skips.first_lines[0], shown(skips.first_cell), skips.count - 1);
    }
    const bool is_fault = reason != SkipReason::kMissing && reason != SkipReason::kComment &&
                          reason != SkipReason::kCoarseDate;
    // A few lines of notes under a short table are no fault.
    const int64_t allowed =
        reason == SkipReason::kNotARow ? std::max<int64_t>(table.rows, 20) : table.rows;
    if (is_fault && skips.count > allowed) {
      fail(
          "{}, line {}: {}, {}, as on most lines ({}); check `data.x`, `data.y`, `data.separator` "
          "and `data.decimal`, or declare a marker with `data.missing`",
          table.file, skips.first_lines[0], cause_of(reason, column, table),
          shown(skips.first_cell), skips.count);
    }
  }
  if (table.rows == 0)
    fail("{} has no usable row; skipped: {}", table.file, fmt::join(causes, "; "));
  // The empty cells of a map or of channels are its holes.
  const bool has_only_holes = ((!table.columns.across.empty() && !table.columns.has_curve_rows) ||
                               table.columns.has_channel_columns) &&
                              std::ranges::all_of(account.skips, [](const auto& entry) {
                                return entry.first.first == SkipReason::kMissing;
                              });
  if (!causes.empty() && !has_only_holes) {
    monitor.warn(fmt::format("{}: skipped {} row{}; {}", table.file, account.skipped(),
                             account.skipped() > 1 ? "s" : "", fmt::join(causes, "; ")));
  }
}

/// Refuses a column with two units, and says where a letter was taken to multiply.
void settle_marks(const LineAccount& account, const LineAccount::Table& table, Monitor& monitor) {
  std::map<size_t, std::map<std::string_view, const LineTally*>> units;
  const LineTally* multiplied = nullptr;
  for (const auto& [key, tally] : account.marks) {
    const auto& [column, mark] = key;
    const std::string_view unit = unit_of_mark(mark);
    units[column].emplace(unit, &tally);
    if (mark.find_first_of("kKMB", unit.empty() ? 0 : mark.size() - 1) != std::string::npos)
      multiplied = &tally;
  }
  for (auto& [column, kinds] : units) {
    // A currency may stand on only some of the cells, but 5% beside 0.05 has two readings.
    const bool is_share = kinds.contains("%") || kinds.contains("‰");
    const bool has_plain = kinds.erase("") > 0 || column >= table.layout.holds_marks.size() ||
                           !table.layout.holds_marks[column];
    if (kinds.size() < (is_share && has_plain ? 1 : 2)) continue;
    const LineTally& last = *kinds.rbegin()->second;
    fail("{}, line {}: the column {} has {} beside {}; write it in one unit", table.file,
         last.first_lines[0], shown(column_name(table.layout, column)), shown(last.first_cell),
         kinds.size() > 1 ? shown(kinds.begin()->second->first_cell) : "plain numbers");
  }
  if (multiplied != nullptr)
    monitor.warn(fmt::format(
        "{}, line {}: in cells such as {}, K, M and B stand for thousands, millions and billions",
        table.file, multiplied->first_lines[0], shown(multiplied->first_cell)));
}

}  // namespace

void LineTally::add(const LineTally& more, int64_t line_offset) {
  if (count == 0) first_cell = more.first_cell;
  count += more.count;
  for (const int64_t line : more.first_lines) {
    if (first_lines.size() < kListedLines) first_lines.push_back(line + line_offset);
  }
}

void LineAccount::add(const LineAccount& more, int64_t line_offset) {
  for (const auto& [key, tally] : more.skips) skips[key].add(tally, line_offset);
  for (const auto& [key, tally] : more.marks) marks[key].add(tally, line_offset);
  if (more.next_table) next_table = *more.next_table + line_offset;
  may_go_on = more.may_go_on;
}

int64_t LineAccount::skipped() const {
  int64_t total = 0;
  for (const auto& [key, tally] : skips) total += tally.count;
  return total;
}

void LineAccount::settle(const Table& table, Monitor& monitor) const {
  if (next_table && may_go_on)
    fail(
        "{}, line {}: a header with other names stands among the rows; remove it if the columns "
        "below mean the same, or read only those with `data.skip_lines={}`",
        table.file, *next_table, *next_table - 1);
  settle_skips(*this, table, monitor);
  settle_marks(*this, table, monitor);
  if (!next_table) return;
  monitor.warn(
      fmt::format("{}: another table starts at line {}, and was not read; `data.skip_lines={}` "
                  "reads it instead",
                  table.file, *next_table, *next_table - 1));
}

Json LineAccount::describe_skips(const Table& table) const {
  Json all = Json::array();
  for (const auto& [key, tally] : skips) {
    all.push_back({{"reason", cause_of(key.first, key.second, table)},
                   {"rows", tally.count},
                   {"first_lines", tally.first_lines},
                   {"first_cell", tally.first_cell}});
  }
  return all;
}

}  // namespace loeve
