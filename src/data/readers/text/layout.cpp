#include "data/readers/text/layout.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <span>
#include <utility>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/readers/text/separator.hpp"

namespace loeve {
namespace {

constexpr size_t kSampledRecords = 3000;

/// Tells rows of data from the lines around them, by the columns that hold values.
class Table {
 public:
  explicit Table(std::span<const SampledLine> lines) {
    // The later half is past any preamble.
    const auto valued =
        std::ranges::count_if(lines, [](auto& l) { return l.count(CellKind::kValue) > 0; });
    std::vector<SampledLine> body;
    for (auto line = lines.rbegin(); line != lines.rend() && std::ssize(body) <= valued / 2;
         ++line) {
      if (line->count(CellKind::kValue) > 0) body.push_back(*line);
    }
    width_ = usual_width(body);
    for (size_t column = 0; column < width_; ++column) {
      std::map<CellKind, size_t> votes;
      for (const SampledLine& line : body) ++votes[line.kind(column)];
      is_empty_.push_back(votes[CellKind::kValue] + votes[CellKind::kText] == 0);
      holds_values_.push_back(votes[CellKind::kValue] >= votes[CellKind::kText]);
      const size_t dates = std::ranges::count_if(body, [&](const SampledLine& line) {
        return line.kind(column) == CellKind::kValue && !as_any_number(line.cells[column]);
      });
      const size_t marked = std::ranges::count_if(body, [&](const SampledLine& line) {
        return line.kind(column) == CellKind::kValue &&
               !as_any_number(line.cells[column]).value_or(MarkedNumber()).mark.empty();
      });
      // A zero needs no unit.
      const size_t zeros = std::ranges::count_if(body, [&](const SampledLine& line) {
        return line.kind(column) == CellKind::kValue && line.cells[column] == "0";
      });
      holds_marks_.push_back(2 * marked + zeros > votes[CellKind::kValue]);
      holds_dates_.push_back(2 * dates > votes[CellKind::kValue]);
    }
  }

  size_t width() const { return width_; }
  bool holds_values(size_t column) const { return column >= width_ || holds_values_[column]; }
  bool holds_dates(size_t column) const { return column < width_ && holds_dates_[column]; }
  bool holds_marks(size_t column) const { return column < width_ && holds_marks_[column]; }

  bool is_row(const SampledLine& line) const {
    return count(line, CellKind::kValue) >= std::min<size_t>(2, count_columns()) &&
           count(line, CellKind::kValue) > 0 && count(line, CellKind::kText) == 0;
  }

  /// Text above values. The other cells may be numbers, as in a wide table of years.
  bool could_be_header(const SampledLine& line) const {
    if (count(line, CellKind::kText) == 0 || (line.cells.size() < 2 && width_ > 1)) return false;
    if (count(line, CellKind::kValue) == 0) return true;
    const auto first =
        static_cast<size_t>(std::ranges::find(holds_values_, true) - holds_values_.begin());
    const bool damaged_number =
        std::ranges::any_of(line.cells[std::min(first, line.cells.size() - 1)], is_digit);
    return line.kind(first) != CellKind::kValue && !damaged_number && line.cells.size() >= width_;
  }

 private:
  size_t count_columns() const {
    return static_cast<size_t>(std::ranges::count(holds_values_, true) -
                               std::ranges::count(is_empty_, true));
  }

  size_t count(const SampledLine& line, CellKind kind) const {
    size_t total = 0;
    for (size_t column = 0; column < width_; ++column) {
      // Settings may stand beside the first rows, in columns that are empty further down.
      total += holds_values_[column] && !is_empty_[column] && line.kind(column) == kind ? 1 : 0;
    }
    return total;
  }

  size_t width_;
  std::vector<bool> holds_values_;
  std::vector<bool> holds_dates_;
  std::vector<bool> holds_marks_;
  std::vector<bool> is_empty_;
};

size_t units_in(const SampledLine& line) {
  static constexpr std::array<std::string_view, 40> kUnits = {
      "s",   "ms",   "sec",   "seconds", "min", "h",  "hours", "d",    "day", "days",
      "yr",  "year", "years", "m",       "mm",  "cm", "km",    "nm",   "um",  "µm",
      "kg",  "g",    "v",     "mv",      "a",   "k",  "hz",    "pa",   "%",   "ppm",
      "mag", "deg",  "unit",  "units",   "mo",  "dy", "hr",    "degc", "hpa", "ft"};
  const auto bracketed = [](std::string_view cell) { return cell.find_first_of("([") == 0; };
  const auto unit = [&](std::string_view cell) {
    return cell.empty() || cell == "-" || bracketed(cell) ||
           std::ranges::count(kUnits, lower(cell)) > 0 ||
           cell.find('/') != std::string_view::npos || cell.starts_with("°");
  };
  return static_cast<size_t>(std::ranges::count_if(line.cells, unit));
}

bool looks_like_units(const SampledLine& line, const SampledLine& above) {
  return above.cells.size() >= line.cells.size() && 2 * units_in(line) >= line.cells.size();
}

/// How many of the columns that the user asked for by name stand in the line.
size_t names_in(const SampledLine& line, const DataOptions& options) {
  std::vector<std::string> names = options.x;
  names.insert(names.end(), {options.y, options.y_err, options.series});
  names.insert(names.end(), options.covariates.begin(), options.covariates.end());
  return static_cast<size_t>(std::ranges::count_if(names, [&](const std::string& name) {
    return !std::ranges::all_of(name, is_digit) && std::ranges::any_of(line.cells, [&](auto cell) {
      return folded(cell_text(cell)) == folded(name);
    });
  }));
}

/// The first line that opens a run of rows, so that a stray pair of numbers above is passed over.
size_t first_row(std::span<const SampledLine> lines, const Table& table) {
  for (const size_t run : {3, 1}) {
    for (size_t i = 0; i + run <= lines.size(); ++i) {
      if (std::ranges::all_of(lines.subspan(i, run), [&](auto& l) { return table.is_row(l); }))
        return i;
    }
  }
  return lines.size();
}

/// The header among `above`, the lines before the first run of rows; null if there is none.
const SampledLine* find_header(std::span<const SampledLine> above, const Table& table,
                               const DataOptions& options) {
  const SampledLine* header = nullptr;
  size_t most = 0;
  for (const SampledLine& line : above) {
    const size_t names =
        line.cells.size() >= std::min<size_t>(2, table.width()) ? names_in(line, options) : 0;
    // Of two equal headers the first counts: the second repeats it, as in joined files.
    if (names > 0 && names >= most && (header == nullptr || header->cells != line.cells)) {
      header = &line;
      most = names;
    }
  }
  for (size_t i = above.size(); header == nullptr && i-- > 0;) {
    if (!table.could_be_header(above[i])) continue;
    const bool units =
        i > 0 && table.could_be_header(above[i - 1]) && looks_like_units(above[i], above[i - 1]);
    // "year,people" below two keys and their values is a header, though one of its names is a unit.
    const bool follows_keys = i > 1 && table.width() == 2 && table.could_be_header(above[i - 2]) &&
                              above[i - 2].record.line + 2 == above[i].record.line &&
                              units_in(above[i]) < 2;
    header = &above[units && !follows_keys ? i - 1 : i];
  }
  // One name above "1,5" and "2,5" is a column of decimal commas, not a title.
  if (header == nullptr && above.size() == 1 && above[0].cells.size() == 1 &&
      names_in(above[0], options) > 0) {
    header = above.data();
  }
  return header;
}

/// Whether the last of these lines is one more key with its value, as those before it are, and no
/// header.
bool ends_preamble(std::span<const SampledLine> lines, const Table& table) {
  static constexpr std::array kKeyWords = {"note", "source", "unit", "comment", "release"};
  constexpr size_t kLongestName = 80;
  const auto is_entry = [](const SampledLine& line) {
    return line.cells.size() <= 2 && line.kind(0) == CellKind::kText;
  };
  const SampledLine& last = lines.back();
  if (lines.size() < 3 || last.cells.size() != 2 || !std::ranges::all_of(lines.last(3), is_entry) ||
      lines.end()[-2].record.line + 1 < last.record.line)
    return false;
  const std::string key = lower(last.cells[0]);
  return table.width() > 2 || last.kind(1) == CellKind::kValue ||
         last.cells[1].size() > kLongestName ||
         std::ranges::any_of(kKeyWords,
                             [&](const char* word) { return key.find(word) != std::string::npos; });
}

/// The first of the records such as "#1,5" that stand right above `first`, or else itself.
Record with_numbered_rows(Record first, std::span<const Record> records, char separator,
                          size_t width) {
  std::vector<std::string_view> cells;
  for (auto record = records.rbegin(); record != records.rend(); ++record) {
    if (record->line >= first.line) continue;
    split_record(record->text, separator, cells);
    if (!is_numbered(record->text) || cells.size() != width) break;
    first = *record;
  }
  return first;
}

/// NumPy's `savetxt` and many instruments put the names in the last comment above the rows, or in
/// the one before a comment of units.
std::optional<SampledLine> commented_header(std::span<const Record> records, const Layout& layout,
                                            const Table& table, const DataOptions& options) {
  std::vector<SampledLine> found;
  auto record = std::find_if(records.rbegin(), records.rend(),
                             [&](const Record& r) { return r.line < layout.body_line; });
  for (; record != records.rend() && is_comment(record->text) && found.size() < 2; ++record) {
    std::string_view text = trim(record->text);
    text.remove_prefix(std::min(text.size(), text.find_first_not_of("#%/!")));
    SampledLine line = classify({text, record->line}, layout.separator, MissingValues());
    if (line.cells.size() != table.width() || line.count(CellKind::kValue) > 0 ||
        2 * line.count(CellKind::kText) < table.width())
      break;
    found.push_back(std::move(line));
  }
  if (found.size() == 2 &&
      (names_in(found[1], options) > names_in(found[0], options) ||
       (names_in(found[0], options) == 0 && looks_like_units(found[0], found[1]))))
    return found[1];
  return found.empty() || found[0].count(CellKind::kText) < table.width() ? std::nullopt
                                                                          : std::optional(found[0]);
}

/// The records that are not blank. It takes a `sep=` line as the separator, if none is named.
std::vector<Record> sample_records(std::string_view text, int64_t skip_lines,
                                   std::string& separator) {
  std::vector<Record> records;
  for (int64_t line = 1; !text.empty() && records.size() < kSampledRecords;) {
    const Record record = take_record(text, line);
    const std::string_view hint = record.text.substr(record.text.starts_with('"') ? 1 : 0);
    if (records.empty() && hint.size() > 4 && lower(hint.substr(0, 4)) == "sep=") {
      if (separator.empty()) separator = hint.substr(4, 1);
    } else if (record.line > skip_lines && !trim(record.text).empty()) {
      records.push_back(record);
    }
  }
  return records;
}

void name_columns(Layout& layout, const SampledLine& header, const Table& table) {
  layout.header_line = header.record.line;
  std::ranges::transform(header.cells, std::back_inserter(layout.names), cell_text);
  layout.widest_row = layout.names.size();
  // R's write.table gives the row names no heading.
  if (layout.separator != ',' && layout.names.size() + 1 == table.width() &&
      header.record.text.starts_with('"')) {
    layout.names.emplace(layout.names.begin());
    ++layout.widest_row;
  }
}

}  // namespace

Layout detect_layout(std::string_view text, const DataOptions& options, const std::string& file) {
  const MissingValues missing(options.missing);
  std::string separator = options.separator;
  const std::vector<Record> records = sample_records(text, options.skip_lines, separator);
  Layout layout;
  layout.separator =
      separator.empty() ? detect_separator(records, missing) : named_separator(separator);
  const std::vector<SampledLine> lines = classify(records, layout.separator, missing);
  const Table table(lines);
  if (table.width() == 0) {
    fail(
        "{} has no rows of numbers; check the file, or set `data.separator` and `data.skip_lines`, "
        "or for a workbook `data.sheet`",
        file);
  }
  if (table.width() > limits::kColumns) {
    fail("{} has {} columns, over the limit of {}; put each observation on a row of its own", file,
         table.width(), limits::kColumns);
  }

  const auto above = std::span(lines).first(first_row(lines, table));
  const SampledLine* header = options.header == "no" ? nullptr : find_header(above, table, options);
  // Another table may stand above the one whose columns were asked for.
  for (const SampledLine& line : lines) {
    if (options.header == "no" || line.cells.size() < table.width() ||
        line.count(CellKind::kValue) > 0)
      continue;
    const bool is_rival = header != nullptr && header->cells.size() >= table.width();
    if (names_in(line, options) > (is_rival ? names_in(*header, options) : 0)) header = &line;
  }
  auto body = lines.begin();
  if (header != nullptr && options.header != "yes" && !options.across &&
      names_in(*header, options) == 0 && ends_preamble({lines.data(), header + 1}, table))
    body += std::exchange(header, nullptr) - lines.data() + 1;
  // A few words above many columns are a title.
  if (header != nullptr && 2 * header->cells.size() < table.width() &&
      names_in(*header, options) == 0 && options.header != "yes")
    header = nullptr;
  if (options.across) {
    const auto wide = std::ranges::find_if(lines, [&](const SampledLine& line) {
      return line.cells.size() >= table.width() && line.count(CellKind::kValue) > 1;
    });
    header = wide == lines.end() ? nullptr : &*wide;
  }
  const bool corner_is_empty = options.wide && options.header != "no" && lines[0].cells[0].empty();
  if ((options.header == "yes" && (header == nullptr || options.skip_lines >= 0)) ||
      (header == nullptr && corner_is_empty)) {
    header = lines.data();
  }
  if (header != nullptr) body = lines.begin() + (header - lines.data()) + 1;
  if (header == nullptr) {
    body = std::find_if(body, lines.end(), [&](const SampledLine& line) {
      return table.is_row(line) ||
             (line.count(CellKind::kValue) > 0 && line.cells.size() == table.width());
    });
  } else if (body != lines.end() && body->count(CellKind::kValue) == 0 &&
             body->count(CellKind::kText) > 0) {
    layout.units_line = (body++)->record.line;
  }
  if (body == lines.end()) fail("{} has no rows below its header; check the file", file);
  const Record first = with_numbered_rows(body->record, records, layout.separator, table.width());
  layout.body_line = first.line;
  layout.body_offset = static_cast<size_t>(first.text.data() - text.data());
  for (auto line = lines.begin(); line != body; ++line) {
    if (table.is_row(*line) && &*line != header) layout.rows_above.push_back(line->record.line);
  }

  if (header != nullptr) {
    name_columns(layout, *header, table);
  } else if (const auto comment = commented_header(records, layout, table, options);
             comment && options.header != "no") {
    name_columns(layout, *comment, table);
  }
  // Between aligned spaces a name may be several words, so that names and columns part ways.
  if (layout.separator == kAlignedSpaces && layout.names.size() != table.width())
    layout.names.clear();
  if (layout.names.empty()) layout.widest_row = table.width();
  if (layout.separator != ',') layout.widest_row = std::max(layout.widest_row, table.width());
  layout.names.resize(std::max(layout.names.size(), table.width()));
  for (size_t column = 0; column < layout.names.size(); ++column) {
    layout.holds_values.push_back(table.holds_values(column));
    layout.holds_dates.push_back(table.holds_dates(column));
    layout.holds_marks.push_back(table.holds_marks(column));
  }
  return layout;
}

}  // namespace loeve
