#include "readers/text/row_parser.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "core/limits.hpp"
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
    Dataset& rows = block_.rows;
    if (!rows.limit.empty()) rows.limit.resize(rows.size());
    if (!rows.utc_offset.empty()) rows.utc_offset.resize(rows.size());
    return std::move(block_);
  }

 private:
  bool has_fast_path() const {
    return columns_.x.size() == 1 && columns_.x[0] != kRowNumber && columns_.y.size() == 1 &&
           !parser_.wide_ && !columns_.y_err && !columns_.series && columns_.covariates.empty() &&
           columns_.time.empty() && parser_.layout_.widest_row == parser_.layout_.names.size() &&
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
    offset_ = 0;
    for (const size_t column : columns_.x) {
      const auto value = column == kRowNumber ? static_cast<double>(block_.records)
                         : x_.empty() && !columns_.time.empty() ? read_time()
                                                                : read(column);
      if (!value) return;
      x_.push_back(*value);
    }
    if (!read_covariates()) return;
    if (columns_.series && cell(*columns_.series).empty())
      return skip(SkipReason::kMissing, *columns_.series, "");
    if (parser_.wide_) return parse_wide_row();

    const auto y = columns_.y.empty() ? Value{} : read_y(columns_.y[0]);
    if (!y) return;
    const auto error = std::isnan(y->number) ? 0.0 : read_error_bar();
    if (!error) return;
    if (columns_.series) block_.rows.series.push_back(series_index(cell(*columns_.series)));
    if (columns_.y_err) block_.rows.y_err.push_back(*error);
    keep(*y);
  }

  struct Value {
    double number = 0;
    int8_t limit = 0;
  };

  /// Adds the row's x, its covariates and a y.
  void keep(const Value& y) {
    Dataset& rows = block_.rows;
    const size_t row = rows.size();
    const auto set_rare = [&](auto& values, auto value) {
      if (value == 0) return;
      values.resize(row);
      values.push_back(value);
    };
    set_rare(rows.limit, y.limit);
    set_rare(rows.utc_offset, offset_);
    rows.x.insert(rows.x.end(), x_.begin(), x_.end());
    rows.covariates.insert(rows.covariates.end(), covariates_.begin(), covariates_.end());
    if (!columns_.y.empty()) rows.y.push_back(y.number);
  }

  void parse_wide_row() {
    const bool is_map = !columns_.across.empty() && !columns_.has_curve_rows;
    if (is_map) x_.emplace_back();
    for (size_t column = 0; column < columns_.y.size(); ++column) {
      const auto y = read_y(columns_.y[column]);
      if (!y) continue;
      if (!columns_.across.empty()) x_.back() = columns_.across[column];
      if (!is_map)
        block_.rows.series.push_back(!columns_.has_curve_rows ? static_cast<int64_t>(column)
                                     : columns_.series        ? series_index(cell(*columns_.series))
                                                              : block_.records - 1);
      keep(*y);
    }
  }

  bool is_missing(size_t column) {
    const auto number = parse_number(cell(column), parser_.notations_.at(column).decimal);
    return number ? parser_.missing_.has(*number) : parser_.missing_.has(cell(column));
  }

  std::optional<Value> read_y(size_t column) {
    const std::string_view text = cell(column);
    const char decimal = parser_.notations_.at(column).decimal;
    if (const auto [size, limit] = without_limit_sign(text);
        limit != 0 && !parser_.missing_.has(text)) {
      if (const auto edge = parse_number(size, decimal); edge && std::isfinite(*edge))
        return Value{*edge, limit};
    }
    if (parser_.keeps_blanks_ && is_missing(column)) return Value{std::nan("")};
    const auto number = read(column);
    return number ? std::optional(Value{*number}) : std::nullopt;
  }

  bool read_covariates() {
    covariates_.clear();
    for (const size_t column : columns_.covariates) {
      const Notation& notation = parser_.notations_.at(column);
      if (notation.is_words) {
        std::vector<std::string>& known =
            block_.rows.schema.covariates[covariates_.size()].categories;
        const std::string word = cell_text(cell(column));
        covariates_.push_back(static_cast<double>(std::ranges::find(known, word) - known.begin()));
        if (covariates_.back() == static_cast<double>(known.size())) known.push_back(word);
        if (known.size() > limits::kCategories)
          stop(fmt::format(
              "{} is one of over {} different words, the limit for a category; group them",
              described(column), limits::kCategories));
      } else if (!parser_.is_for_prediction_ && is_missing(column)) {
        covariates_.push_back(std::nan(""));
      } else if (const auto value = read(column)) {
        covariates_.push_back(*value);
      } else {
        if (parser_.is_for_prediction_)
          stop(fmt::format(
              "{} is no number, but the model needs that covariate at every point; fill it in",
              described(column)));
        return false;
      }
    }
    return true;
  }

  /// A date and a time of day or an hour; or a year, and as many of its parts as there are.
  std::optional<double> read_time() {
    const std::vector<size_t>& columns = columns_.time;
    const Notation& notation = parser_.notations_.at(columns[0]);
    std::vector<std::string> parts =
        notation.is_date ? std::vector<std::string>{"", "00", "00", "00"}
                         : std::vector<std::string>{"", "01", "01", "00", "00", "00"};
    for (size_t i = 0; i < columns.size() && i < parts.size(); ++i) {
      if (parser_.missing_.has(cell(columns[i]))) {
        skip(SkipReason::kMissing, columns[i], cell(columns[i]));
        return std::nullopt;
      }
      parts[i] = fmt::format("{:0>2}", cell(columns[i]));
    }
    const std::string text =
        !notation.is_date ? fmt::format("{}-{}-{} {}:{}:{}", parts[0], parts[1], parts[2], parts[3],
                                        parts[4], parts[5])
        : columns.size() == 2 && parts[1].size() > 2
            ? fmt::format("{} {}", parts[0],
                          parts[1].size() <= 4 && parts[1].find(':') == std::string::npos
                              ? fmt::format("{:0>4}", parts[1]).insert(2, ":")
                              : parts[1])
            : fmt::format("{} {}:{}:{}", parts[0], parts[1], parts[2], parts[3]);
    const auto seconds =
        value_of(text, {true, '.', notation.is_date ? notation.order : DateOrder::kYearFirst});
    if (!seconds) skip(SkipReason::kUnreadable, columns[0], text);
    return seconds;
  }

  /// False for footers, repeated headers, and rows whose cells cannot be matched to columns.
  bool fits_table(const Record& record) {
    const Layout& layout = parser_.layout_;
    const bool aligned = layout.separator == kAlignedSpaces;
    const auto is_value = [&](const auto& entry) {
      return value_of(without_limit_sign(cell(entry.first)).first, entry.second) ||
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
                      "comma, or set `data.separator` or `data.header=no`",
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
    offset_ = instant->offset;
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
      stop(fmt::format("{} is infinite; correct it, or declare it with `data.missing={}`",
                       described(column), text));
    } else if (value) {
      return value;
    } else if (contradicts(text, notation)) {
      stop(fmt::format(
          "{} {}; write the column in one way", described(column),
          notation.is_date
              ? "has day and month in another order than other rows (see `data.date_order`)"
              : "has another decimal mark than other rows (see `data.decimal`)"));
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
                      "declare it with `data.missing`",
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
  std::vector<double> covariates_;
  double offset_ = 0;
  std::vector<double> values_;  ///< Of plain rows.
  std::unordered_map<std::string_view, int64_t> series_;
};

RowParser::RowParser(Layout layout, Columns columns, std::map<size_t, Notation> notations,
                     const DataOptions& options, const Purpose& purpose)
    : layout_(std::move(layout)),
      columns_(std::move(columns)),
      notations_(std::move(notations)),
      missing_(options.missing),
      accounting_(options.accounting),
      wide_((options.wide && !columns_.y.empty()) || !columns_.across.empty()),
      keeps_blanks_(purpose.keeps_blanks),
      is_for_prediction_(!purpose.needs_y) {}

ParsedBlock RowParser::parse(std::string_view text) const {
  return Pass(*this).run(text, true);
}

ParsedBlock RowParser::parse_slowly(std::string_view text) const {
  return Pass(*this).run(text, false);
}

}  // namespace loeve
