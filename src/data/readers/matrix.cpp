#include "data/readers/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/readers/text/numbers.hpp"
#include "data/readers/text/records.hpp"

namespace loeve {
namespace {

struct MatrixLine {
  Record record;
  std::vector<std::string_view> cells;
  size_t places;  ///< With the empty cells at its end.
};

std::vector<MatrixLine> matrix_lines(std::string_view text, char separator) {
  std::vector<MatrixLine> lines;
  for (int64_t number = 1; !text.empty();) {
    MatrixLine line{take_record(text, number), {}, 0};
    split_record(line.record.text, separator, line.cells);
    line.places = separator == kAlignedSpaces ? line.cells.size()
                                              : std::ranges::count(line.record.text, separator) + 1;
    if (line.places > 1 && !is_comment(line.record.text)) lines.push_back(std::move(line));
  }
  return lines;
}

std::optional<double> finite_number(std::string_view cell) {
  const std::optional<double> value =
      parse_number(cell, '.') ? parse_number(cell, '.') : parse_number(cell, ',');
  return value && std::isfinite(*value) ? value : std::nullopt;
}

/// Whether the cells are numbers that only rise or only fall, as coordinates do.
bool could_be_labels(std::span<const std::string_view> cells) {
  std::vector<double> values;
  for (const std::string_view cell : cells) {
    if (const auto value = finite_number(cell)) values.push_back(*value);
  }
  return values.size() == cells.size() &&
         (std::ranges::is_sorted(values) || std::ranges::is_sorted(values, std::greater()));
}

void check_corner(std::span<const MatrixLine> body, const std::string& file) {
  if (body.empty() || body[0].cells.empty() || !body[0].cells[0].empty()) return;
  std::vector<std::string_view> first_column;
  for (const MatrixLine& line : body.subspan(1))
    first_column.push_back(line.cells.empty() ? "" : line.cells[0]);
  if (could_be_labels(std::span(body[0].cells).subspan(1)) && could_be_labels(first_column)) {
    fail(
        "{}, line {}: the map's corner is empty, so its first row and column may be coordinates; "
        "add `data.header=yes` if they are, and else `data.header=no`",
        file, body[0].record.line);
  }
}

/// A first column that rises in even steps is a table's x, unless the user says that this is a map.
void check_no_counter(std::span<const MatrixLine> body, const std::string& file) {
  constexpr double kEvenShare = 0.1;
  std::vector<double> steps;
  for (const MatrixLine& line : body)
    steps.push_back(finite_number(line.cells.empty() ? "" : line.cells[0]).value_or(0));
  std::adjacent_difference(steps.begin(), steps.end(), steps.begin());
  if (steps.size() < 4 || !std::all_of(steps.begin() + 1, steps.end(), [&](double step) {
        return std::abs(step - steps[1]) < kEvenShare * steps[1];
      }))
    return;
  fail(
      "{} has no header, and its first column rises evenly; choose columns with `data.x` and "
      "`data.y`, or add `data.matrix` if it is a map",
      file);
}

/// Whether the header's first cell is a corner, so that the first column holds coordinates.
bool has_row_labels(const Layout& layout, const DataOptions& options, const std::string& file) {
  if (layout.header_line == 0) return false;
  const std::string& corner = layout.names[0];
  if (corner.empty()) return true;
  const std::vector<std::string_view> rest(layout.names.begin() + 1, layout.names.end());
  const auto is_number = [](std::string_view cell) { return finite_number(cell).has_value(); };
  if (is_number(corner) || !std::ranges::all_of(rest, is_number)) return false;
  if (options.header != "yes" && !could_be_labels(rest)) {
    fail(
        "{}, line {}: only {} is not a number, so the line may be a header or a row of the map; "
        "add `data.header=yes` or `data.header=no`",
        file, layout.header_line, shown(corner));
  }
  return true;
}

}  // namespace

bool is_matrix(const Layout& layout, const DataOptions& options, const Purpose& purpose,
               const std::string& file) {
  constexpr size_t kFewestColumns = 8;
  const bool names_columns =
      options.wide || options.across || !options.x.empty() || !options.time.empty() ||
      !options.covariates.empty() ||
      !(options.y + options.y_err + options.series + options.channel).empty();
  if (options.matrix && (names_columns || !purpose.needs_y))
    fail(
        "{}: `data.matrix` takes every cell as a value of y; leave it out, or the other column "
        "flags",
        file);
  return options.matrix || (!names_columns && purpose.needs_y && layout.header_line == 0 &&
                            layout.names.size() >= kFewestColumns &&
                            std::ranges::none_of(layout.holds_dates, std::identity()) &&
                            (purpose.trained_on == nullptr || purpose.trained_on->x.size() == 2));
}

Columns matrix_columns(Layout& layout, std::string_view text, const DataOptions& options,
                       const std::string& file) {
  const std::vector<MatrixLine> lines = matrix_lines(text, layout.separator);
  auto body = std::ranges::find_if(
      lines, [&](const MatrixLine& line) { return line.record.line >= layout.body_line; });
  if (body == lines.end())
    fail("{} has one column, so it is no map; set `data.separator`, or leave out `data.matrix`",
         file);
  const MissingValues missing(options.missing);
  const auto is_map_row = [&](const MatrixLine& line) {
    return line.places == body->places &&
           line.record.line > std::max(layout.header_line, options.skip_lines) &&
           std::ranges::all_of(line.cells,
                               [&](auto cell) { return missing.has(cell) || finite_number(cell); });
  };
  const auto first_values = body;
  while (body != lines.begin() && is_map_row(body[-1])) --body;
  // Empty rows under a title only set it off.
  const bool is_titled = body != lines.begin() && layout.header_line == 0;
  while (is_titled && body != first_values && body->cells.empty()) ++body;
  layout.body_line = body->record.line;
  layout.body_offset = static_cast<size_t>(body->record.text.data() - text.data());
  std::erase_if(layout.rows_above, [&](int64_t line) { return line >= layout.body_line; });
  // Rows that all end in a separator have no cell after it.
  const size_t width = body->cells.size();
  if (std::any_of(body, lines.end(),
                  [&](const MatrixLine& line) { return line.cells.size() != width; }))
    layout.names.resize(std::clamp(body->places, layout.names.size(), limits::kColumns));
  layout.holds_values.resize(layout.names.size(), true);
  layout.widest_row = std::max(layout.widest_row, layout.names.size());
  if (layout.header_line == 0 && options.header != "no") check_corner({body, lines.end()}, file);

  if (!options.matrix) check_no_counter({body, lines.end()}, file);
  const bool has_labels = has_row_labels(layout, options, file);
  std::vector<std::string_view> labels;
  for (auto line = body; has_labels && line != lines.end(); ++line) {
    if (!line->cells.empty() && finite_number(line->cells[0])) labels.push_back(line->cells[0]);
  }
  if (!could_be_labels(labels) && options.header != "yes") {
    fail(
        "{}, line {}: this looks like a header, but the first column does not only rise or fall, "
        "as coordinates do; add `data.header=no` if it holds heights, and else `data.header=yes`",
        file, layout.header_line);
  }
  Columns columns{.x = {has_labels ? 0 : kRowNumber},
                  .schema = {.x = {{"row"}, {"column"}}, .y = "value"}};
  for (size_t column = has_labels ? 1 : 0; column < layout.names.size(); ++column) {
    columns.y.push_back(column);
    if (const auto label = finite_number(layout.names[column])) columns.across.push_back(*label);
  }
  if (columns.y.empty()) fail("{} has labels but no values; check the file", file);
  if (columns.across.size() < columns.y.size()) {
    columns.across.resize(columns.y.size());
    std::iota(columns.across.begin(), columns.across.end(), 1);
  }
  return columns;
}

}  // namespace loeve
