#include "readers/text/row_parser.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "core/text.hpp"
#include "readers/text/records.hpp"
#include "readers/text/short_decimals.hpp"

namespace loeve {

constexpr size_t kListedLines = 5;
constexpr size_t kValuesAtOnce = 512;

void Skips::add(const Skips& more, int64_t line_offset) {
  if (count == 0) first_cell = more.first_cell;
  count += more.count;
  for (const int64_t line : more.first_lines) {
    if (first_lines.size() < kListedLines) first_lines.push_back(line + line_offset);
  }
}

/// One walk through a block.
class RowParser::Pass {
 public:
  explicit Pass(const RowParser& parser) : parser_(parser), columns_(parser.columns_) {
    block_.rows.schema = columns_.schema;
    if (parser.wide_ && columns_.across.empty()) {
      for (const size_t column : columns_.y) {
        block_.rows.series_names.push_back(column_name(parser.layout_, column));
      }
    }
  }

  ParsedBlock run(std::string_view text, bool fast) && {
    fast = fast && has_fast_path();
    if (fast) {
      block_.rows.x.reserve(text.size() / 12);
      block_.rows.y.reserve(text.size() / 12);
    }
    while (!text.empty() && block_.error.empty()) {
      if (fast) take_plain_rows(text);
      if (!text.empty() && block_.error.empty()) parse_record(take_record(text, block_.lines));
    }
    return std::move(block_);
  }

 private:
  bool has_fast_path() const {
    return columns_.x.size() == 1 && columns_.x[0] != kRowNumber && columns_.y.size() == 1 &&
           !parser_.wide_ && !columns_.y_err && !columns_.series &&
           parser_.layout_.widest_row == parser_.layout_.names.size() &&
           std::ranges::all_of(parser_.notations_, [](const auto& entry) {
             return !entry.second.is_date && entry.second.decimal == '.';
           });
  }

  /// Takes rows of nothing but plain numbers, up to the first line that is anything else.
  void take_plain_rows(std::string_view& text) {
    const size_t width = parser_.layout_.names.size();
    values_.resize(std::max(width, kValuesAtOnce));
    while (block_.error.empty()) {
      std::string_view rest = text;
      size_t lines = take_short_decimals(rest, parser_.layout_.separator, width, values_);
      if (lines == 0 && take_long_numbers(rest, std::span(values_).first(width))) lines = 1;
      if (lines == 0) return;
      keep_plain_rows(text, std::span(values_).first(lines * width), width);
      text = rest;
    }
  }

  /// Reads one line of numbers of any length, if it has nothing else.
  bool take_long_numbers(std::string_view& text, std::span<double> values) const {
    const char* const end = text.data() + text.size();
    const char* at = text.data();
    for (double& value : values) {
      const char closing = &value == &values.back() ? '\n' : parser_.layout_.separator;
      const auto [stop, error] = fast_float::from_chars(at, end, value);
      if (error != std::errc() || stop == end || *stop != closing) return false;
      at = stop + 1;
    }
    text = {at, end};
    return true;
  }

  /// `values` are those of the lines that open `text`. A row that cannot be kept goes to the
  /// general parser, which says why.
  void keep_plain_rows(std::string_view text, std::span<const double> values, size_t width) {
    int64_t text_line = block_.lines;
    for (; !values.empty(); values = values.subspan(width)) {
      const double x = values[columns_.x[0]];
      const double y = values[columns_.y[0]];
      if (std::isfinite(x + y) && !parser_.missing_.has(x) && !parser_.missing_.has(y)) {
        block_.rows.x.push_back(x);
        block_.rows.y.push_back(y);
        ++block_.lines;
        ++block_.records;
        continue;
      }
      for (; text_line < block_.lines; ++text_line) text.remove_prefix(text.find('\n') + 1);
      parse_record(take_record(text, block_.lines));
      text_line = block_.lines;
    }
  }

  void parse_record(const Record& record) {
    line_ = record.line;
    split_record(record.text, parser_.layout_.separator, cells_);
    // A curve may be called "#1", so a line that opens with its name is judged by its values.
    const bool may_be_name = columns_.series == size_t{0} &&
                             cells_.size() == parser_.layout_.names.size() &&
                             parse_number(cells_.back(), '.');
    // A matrix's row of nothing but separators still has its place.
    const bool is_blank =
        cells_.empty() && (columns_.across.empty() ||
                           record.text.find(parser_.layout_.separator) == std::string_view::npos ||
                           parser_.layout_.separator == kAlignedSpaces);
    if (is_blank || (is_comment(record.text) && !may_be_name) || !fits_table(record)) return;
    ++block_.records;
    x_.clear();
    for (const size_t column : columns_.x) {
      const auto value = column == kRowNumber ? static_cast<double>(block_.records) : read(column);
      if (!value) return;
      x_.push_back(*value);
    }
    if (parser_.wide_) return parse_wide_row();
    const auto y = columns_.y.empty() ? 0.0 : read(columns_.y[0]);
    if (!y) return;
    const auto error = read_error_bar();
    if (!error) return;
    if (columns_.series) {
      if (cell(*columns_.series).empty()) return skip(SkipReason::kMissing, *columns_.series, "");
      block_.rows.series.push_back(series_index(cell(*columns_.series)));
    }
    block_.rows.x.insert(block_.rows.x.end(), x_.begin(), x_.end());
    if (!columns_.y.empty()) block_.rows.y.push_back(*y);
    if (columns_.y_err) block_.rows.y_err.push_back(*error);
  }

  void parse_wide_row() {
    for (size_t curve = 0; curve < columns_.y.size(); ++curve) {
      if (const auto y = read(columns_.y[curve])) {
        block_.rows.x.insert(block_.rows.x.end(), x_.begin(), x_.end());
        block_.rows.y.push_back(*y);
        columns_.across.empty() ? block_.rows.series.push_back(static_cast<int64_t>(curve))
                                : block_.rows.x.push_back(columns_.across[curve]);
      }
    }
  }

  /// False for footers, repeated headers, and rows whose cells cannot be matched to columns.
  bool fits_table(const Record& record) {
    const Layout& layout = parser_.layout_;
    const bool aligned = layout.separator == kAlignedSpaces;
    const auto is_value = [&](const auto& entry) {
      return value_of(cell(entry.first), entry.second) ||
             in_accounting(cell(entry.first), entry.second);
    };
    const auto is_absent = [&](const auto& entry) {
      return parser_.missing_.has(cell(entry.first));
    };
    const bool has_value = std::ranges::any_of(parser_.notations_, is_value);
    const bool too_wide = cells_.size() > layout.widest_row;
    if (too_wide && !aligned && std::ranges::all_of(parser_.notations_, is_value) &&
        parse_number(cells_[layout.widest_row], '.')) {
      stop(
          fmt::format("{} has {} cells but the table has {} columns; quote numbers that hold a "
                      "comma, or set --separator or --header no",
                      shown(record.text), cells_.size(), layout.widest_row));
      return false;
    }
    const bool misaligned = aligned && cells_.size() != layout.names.size();
    const bool prose = !has_value && !std::ranges::all_of(parser_.notations_, is_absent) &&
                       (columns_.x[0] != kRowNumber || cells_.size() != layout.names.size());
    if (misaligned || prose) skip(SkipReason::kNotARow, 0, record.text);
    return !misaligned && !prose;
  }

  std::string_view cell(size_t column) const {
    return column < cells_.size() ? cells_[column] : "";
  }

  static std::optional<double> in_accounting(std::string_view text, const Notation& notation) {
    const std::string_view size = without_accounting_sign(text);
    if (notation.is_date || size.size() == text.size()) return std::nullopt;
    const auto value = parse_number(size, notation.decimal);
    return value ? std::optional(-*value) : std::nullopt;
  }

  std::optional<double> value_of(std::string_view text, const Notation& notation) {
    if (!notation.is_date) {
      const auto negative = parser_.accounting_ ? in_accounting(text, notation) : std::nullopt;
      return negative ? negative : parse_number(text, notation.decimal);
    }
    const auto instant = parse_date(text, notation.order);
    if (!instant) return std::nullopt;
    block_.is_zoned = block_.is_zoned || instant->is_zoned;
    return instant->seconds;
  }

  /// The cell's value. Where there is none, the row is counted as skipped.
  std::optional<double> read(size_t column) {
    const std::string_view text = cell(column);
    const Notation& notation = parser_.notations_.at(column);
    const auto value = value_of(text, notation);
    if (value ? parser_.missing_.has(*value) : parser_.missing_.has(text)) {
      skip(SkipReason::kMissing, column, text);
    } else if (value && std::isinf(*value)) {
      stop(fmt::format("{} is infinite; correct it, or declare it with --missing {}",
                       described(column), text));
    } else if (value) {
      return value;
    } else if (contradicts(text, notation)) {
      stop(fmt::format("{} {}; write the column in one way", described(column),
                       notation.is_date
                           ? "has day and month in another order than other rows (see --date-order)"
                           : "has another decimal mark than other rows (see --decimal)"));
    } else {
      skip(in_accounting(text, notation) ? SkipReason::kAccounting : SkipReason::kUnreadable,
           column, text);
    }
    return std::nullopt;
  }

  /// A cell in the rival notation casts doubt on the cells that both can read.
  static bool contradicts(std::string_view text, const Notation& notation) {
    if (!notation.is_date)
      return parse_number(text, notation.decimal == '.' ? ',' : '.').has_value();
    return parse_date(text, DateOrder::kDayFirst) || parse_date(text, DateOrder::kMonthFirst);
  }

  std::optional<double> read_error_bar() {
    // A point to predict at needs no error bar.
    if (!columns_.y_err || (columns_.y.empty() && parser_.missing_.has(cell(*columns_.y_err))))
      return 0.0;
    const auto error = read(*columns_.y_err);
    if (error && *error < 0) {
      stop(
          fmt::format("{} is negative, but an error bar is a standard deviation; correct it, or "
                      "declare it with --missing",
                      described(*columns_.y_err)));
      return std::nullopt;
    }
    return error;
  }

  int64_t series_index(std::string_view name) {
    const auto [entry, is_new] = series_.try_emplace(name, std::ssize(block_.rows.series_names));
    if (is_new) block_.rows.series_names.push_back(cell_text(name));
    return entry->second;
  }

  std::string described(size_t column) const {
    return fmt::format("{} in the column {}", shown(cell(column)),
                       shown(column_name(parser_.layout_, column)));
  }

  void skip(SkipReason reason, size_t column, std::string_view text) {
    // The curves of a wide table share one count, to keep the warning short.
    if (parser_.wide_ && std::ranges::count(columns_.x, column) == 0) column = columns_.y[0];
    block_.skips[{reason, column}].add({1, {line_}, std::string(text.substr(0, 60))}, 0);
  }

  void stop(std::string message) {
    block_.error = std::move(message);
    block_.error_line = line_;
  }

  const RowParser& parser_;
  const Columns& columns_;
  ParsedBlock block_;
  int64_t line_ = 0;
  std::vector<std::string_view> cells_;
  std::vector<double> x_;
  std::vector<double> values_;  ///< Of plain rows.
  std::unordered_map<std::string_view, int64_t> series_;
};

RowParser::RowParser(Layout layout, Columns columns, std::map<size_t, Notation> notations,
                     const DataOptions& options)
    : layout_(std::move(layout)),
      columns_(std::move(columns)),
      notations_(std::move(notations)),
      missing_(options.missing),
      accounting_(options.accounting),
      wide_((options.wide && !columns_.y.empty()) || !columns_.across.empty()) {}

ParsedBlock RowParser::parse(std::string_view text) const {
  return Pass(*this).run(text, true);
}

ParsedBlock RowParser::parse_slowly(std::string_view text) const {
  return Pass(*this).run(text, false);
}

}  // namespace loeve
