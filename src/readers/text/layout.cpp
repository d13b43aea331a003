#include "readers/text/layout.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <span>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/dates.hpp"
#include "readers/text/numbers.hpp"
#include "readers/text/records.hpp"

namespace loeve {
namespace {

constexpr size_t kSampledRecords = 3000;

/// In the order of preference: a semicolon that splits a line well is no accident, a comma may be.
constexpr std::array<std::pair<char, std::string_view>, 5> kSeparators = {
    {{'\t', "tab"}, {';', "semicolon"}, {'|', "bar"}, {',', "comma"}, {kAlignedSpaces, "space"}}};

enum class Kind { kValue, kMissing, kText };

/// A sampled record, split by one separator.
struct Line {
  Record record;
  std::vector<std::string_view> cells;
  std::vector<Kind> kinds;

  Kind kind(size_t column) const { return column < kinds.size() ? kinds[column] : Kind::kMissing; }
  size_t count(Kind wanted) const { return static_cast<size_t>(std::ranges::count(kinds, wanted)); }
};

bool is_number(std::string_view cell) {
  const std::string_view size = without_accounting_sign(without_limit_sign(cell).first);
  return parse_number(size, '.') || parse_number(size, ',');
}

Line classify(const Record& record, char separator, const MissingValues& missing) {
  Line line{record, {}, {}};
  split_record(record.text, separator, line.cells);
  for (const std::string_view cell : line.cells) {
    const bool value = is_number(cell) || parse_date(cell, DateOrder::kDayFirst) ||
                       parse_date(cell, DateOrder::kMonthFirst) ||
                       parse_date(cell, DateOrder::kYearFirst);
    line.kinds.push_back(value ? Kind::kValue : missing.has(cell) ? Kind::kMissing : Kind::kText);
  }
  return line;
}

std::vector<Line> classify(std::span<const Record> records, char separator,
                           const MissingValues& missing) {
  std::vector<Line> lines;
  for (const Record& record : records) {
    if (is_comment(record.text)) continue;
    Line line = classify(record, separator, missing);
    if (!line.cells.empty()) lines.push_back(std::move(line));
  }
  return lines;
}

/// The commonest number of cells among the lines that hold a value.
size_t usual_width(std::span<const Line> lines) {
  std::map<size_t, size_t> votes;
  for (const Line& line : lines) votes[line.cells.size()] += line.count(Kind::kValue);
  const auto most = std::ranges::max_element(votes, {}, [](auto vote) { return vote.second; });
  return most == votes.end() ? 0 : most->first;
}

/// How well a separator turns lines into rows of values.
struct Merit {
  double rows = 0;    ///< Lines with several cells, a value among them.
  double values = 0;  ///< The same, each weighted by its share of values.
  double even = 0;    ///< Lines of the usual width.
  double whole = 0;   ///< Lines that are one value.
};

Merit merit_of(std::span<const Line> lines) {
  Merit merit;
  const size_t width = usual_width(lines);
  for (const Line& line : lines) {
    const auto values = static_cast<double>(line.count(Kind::kValue));
    if (line.cells.size() == 1) merit.whole += values;
    if (line.cells.size() < 2 || values == 0) continue;
    merit.rows += 1;
    merit.values += values / (values + static_cast<double>(line.count(Kind::kText)));
    merit.even += line.cells.size() == width ? 1 : 0;
  }
  return merit;
}

char detect_separator(std::span<const Record> records, const MissingValues& missing) {
  records = records.last(std::min<size_t>(records.size(), 400));
  std::map<char, Merit> merits;
  double most = 0;
  for (const auto& [separator, name] : kSeparators) {
    merits[separator] = merit_of(classify(records, separator, missing));
    most = std::max(most, merits[separator].rows);
  }
  const Merit& spaces = merits[kAlignedSpaces];
  // One column, whose dates may hold spaces and commas.
  if (merits[','].whole > std::max(spaces.rows / 2, merits[','].rows) &&
      spaces.values < spaces.rows * 0.9) {
    if (merits['\t'].rows + merits[';'].rows + merits['|'].rows == 0) return ',';
  }
  for (const auto& [separator, name] : kSeparators) {
    const Merit& merit = merits[separator];
    if (merit.rows <= most / 2) continue;
    const bool padded_with_tabs = separator == '\t' && spaces.even == spaces.rows &&
                                  merit.even < merit.rows && spaces.values >= merit.values;
    const bool decimal_comma = separator == ',' && spaces.values > merit.values + 0.05 * merit.rows;
    if (!padded_with_tabs && !decimal_comma) return separator;
  }
  return most > 0 ? kAlignedSpaces : ',';
}

char named_separator(const std::string& word) {
  for (const auto& [separator, name] : kSeparators) {
    if (word == name || word == std::string(1, separator)) return separator;
  }
  if (word == "\\t") return '\t';
  if (word.size() == 1 && word != "\"" && !is_digit(word[0])) return word[0];
  fail("`data.separator` is {}; give comma, semicolon, tab, bar, space or one character",
       shown(word));
}

/// Tells rows of data from the lines around them, by the columns that hold values.
class Table {
 public:
  explicit Table(std::span<const Line> lines) {
    // The later half is past any preamble.
    const auto valued =
        std::ranges::count_if(lines, [](auto& l) { return l.count(Kind::kValue) > 0; });
    std::vector<Line> body;
    for (auto line = lines.rbegin(); line != lines.rend() && std::ssize(body) <= valued / 2;
         ++line) {
      if (line->count(Kind::kValue) > 0) body.push_back(*line);
    }
    width_ = usual_width(body);
    for (size_t column = 0; column < width_; ++column) {
      std::map<Kind, size_t> votes;
      for (const Line& line : body) ++votes[line.kind(column)];
      is_empty_.push_back(votes[Kind::kValue] + votes[Kind::kText] == 0);
      holds_values_.push_back(votes[Kind::kValue] >= votes[Kind::kText]);
      const size_t dates = std::ranges::count_if(body, [&](const Line& line) {
        return line.kind(column) == Kind::kValue && !is_number(line.cells[column]);
      });
      holds_dates_.push_back(2 * dates > votes[Kind::kValue]);
    }
  }

  size_t width() const { return width_; }
  bool holds_values(size_t column) const { return column >= width_ || holds_values_[column]; }
  bool holds_dates(size_t column) const { return column < width_ && holds_dates_[column]; }

  bool is_row(const Line& line) const {
    return count(line, Kind::kValue) >= std::min<size_t>(2, count_columns()) &&
           count(line, Kind::kValue) > 0 && count(line, Kind::kText) == 0;
  }

  /// Text above values. The other cells may be numbers, as in a wide table of years.
  bool could_be_header(const Line& line) const {
    if (count(line, Kind::kText) == 0 || (line.cells.size() < 2 && width_ > 1)) return false;
    if (count(line, Kind::kValue) == 0) return true;
    const auto first =
        static_cast<size_t>(std::ranges::find(holds_values_, true) - holds_values_.begin());
    const bool damaged_number =
        std::ranges::any_of(line.cells[std::min(first, line.cells.size() - 1)], is_digit);
    return line.kind(first) != Kind::kValue && !damaged_number && line.cells.size() >= width_;
  }

 private:
  size_t count_columns() const {
    return static_cast<size_t>(std::ranges::count(holds_values_, true) -
                               std::ranges::count(is_empty_, true));
  }

  size_t count(const Line& line, Kind kind) const {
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
  std::vector<bool> is_empty_;
};

bool looks_like_units(const Line& line, const Line& above) {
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
  const auto units = static_cast<size_t>(std::ranges::count_if(line.cells, unit));
  return above.cells.size() >= line.cells.size() && 2 * units >= line.cells.size();
}

/// How many of the columns that the user asked for by name stand in the line.
size_t names_in(const Line& line, const DataOptions& options) {
  std::vector<std::string> names = options.x;
  names.insert(names.end(), {options.y, options.y_err, options.series});
  names.insert(names.end(), options.covariates.begin(), options.covariates.end());
  return static_cast<size_t>(std::ranges::count_if(names, [&](const std::string& name) {
    return !std::ranges::all_of(name, is_digit) && std::ranges::any_of(line.cells, [&](auto cell) {
      return lower(cell_text(cell)) == lower(trim(name));
    });
  }));
}

/// The first line that opens a run of rows, so that a stray pair of numbers above is passed over.
size_t first_row(std::span<const Line> lines, const Table& table) {
  for (const size_t run : {3, 1}) {
    for (size_t i = 0; i + run <= lines.size(); ++i) {
      if (std::ranges::all_of(lines.subspan(i, run), [&](auto& l) { return table.is_row(l); }))
        return i;
    }
  }
  return lines.size();
}

/// The header among `above`, the lines before the first run of rows; null if there is none.
const Line* find_header(std::span<const Line> above, const Table& table,
                        const DataOptions& options) {
  const Line* header = nullptr;
  size_t most = 0;
  for (const Line& line : above) {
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
    header = &above[units ? i - 1 : i];
  }
  // One name above "1,5" and "2,5" is a column of decimal commas, not a title.
  if (header == nullptr && above.size() == 1 && above[0].cells.size() == 1 &&
      names_in(above[0], options) > 0) {
    header = above.data();
  }
  return header;
}

/// NumPy's `savetxt` and many instruments put the names in the last comment above the rows, or in
/// the one before a comment of units.
std::optional<Line> commented_header(std::span<const Record> records, const Layout& layout,
                                     const Table& table, const DataOptions& options) {
  std::vector<Line> found;
  auto record = std::find_if(records.rbegin(), records.rend(),
                             [&](const Record& r) { return r.line < layout.body_line; });
  for (; record != records.rend() && is_comment(record->text) && found.size() < 2; ++record) {
    std::string_view text = trim(record->text);
    text.remove_prefix(std::min(text.size(), text.find_first_not_of("#%/!")));
    Line line = classify({text, record->line}, layout.separator, MissingValues());
    if (line.cells.size() != table.width() || line.count(Kind::kValue) > 0 ||
        2 * line.count(Kind::kText) < table.width())
      break;
    found.push_back(std::move(line));
  }
  if (found.size() == 2 &&
      (names_in(found[1], options) > names_in(found[0], options) ||
       (names_in(found[0], options) == 0 && looks_like_units(found[0], found[1]))))
    return found[1];
  return found.empty() || found[0].count(Kind::kText) < table.width() ? std::nullopt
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

void name_columns(Layout& layout, const Line& header, const Table& table) {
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
  const std::vector<Line> lines = classify(records, layout.separator, missing);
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
  const Line* header = options.header == "no" ? nullptr : find_header(above, table, options);
  // A smaller table may stand above the one whose columns were asked for.
  const auto is_named = [&](const Line& line) {
    return line.cells.size() >= table.width() && line.count(Kind::kValue) == 0 &&
           names_in(line, options) > 0;
  };
  if (const auto named = std::ranges::find_if(lines, is_named);
      named != lines.end() && options.header != "no" &&
      (header == nullptr || header->cells.size() < table.width()))
    header = &*named;
  // A few words above many columns are a title.
  if (header != nullptr && 2 * header->cells.size() < table.width() &&
      names_in(*header, options) == 0 && options.header != "yes")
    header = nullptr;
  if (options.across) {
    const auto wide = std::ranges::find_if(lines, [&](const Line& line) {
      return line.cells.size() >= table.width() && line.count(Kind::kValue) > 1;
    });
    header = wide == lines.end() ? nullptr : &*wide;
  }
  const bool corner_is_empty = options.wide && options.header != "no" && lines[0].cells[0].empty();
  if ((options.header == "yes" && (header == nullptr || options.skip_lines >= 0)) ||
      (header == nullptr && corner_is_empty)) {
    header = lines.data();
  }
  auto body = header != nullptr ? lines.begin() + (header - lines.data()) + 1 : lines.begin();
  if (header == nullptr) {
    body = std::ranges::find_if(lines, [&](const Line& line) {
      return table.is_row(line) ||
             (line.count(Kind::kValue) > 0 && line.cells.size() == table.width());
    });
  } else if (body != lines.end() && body->count(Kind::kValue) == 0 &&
             body->count(Kind::kText) > 0) {
    layout.units_line = (body++)->record.line;
  }
  if (body == lines.end()) fail("{} has no rows below its header; check the file", file);
  layout.body_line = body->record.line;
  layout.body_offset = static_cast<size_t>(body->record.text.data() - text.data());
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
  }
  return layout;
}

std::string separator_name(char separator) {
  for (const auto& [mark, name] : kSeparators) {
    if (mark == separator) return std::string(name);
  }
  return {separator};
}

}  // namespace loeve
