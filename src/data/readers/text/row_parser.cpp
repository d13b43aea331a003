#include "data/readers/text/row_parser.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/readers/text/interruption.hpp"
#include "data/readers/text/records.hpp"

namespace loeve {

/// One walk through a block.
class RowParser::Pass {
 public:
  explicit Pass(const RowParser& parser)
      : parser_(parser), columns_(parser.columns_), interruption_(parser.layout_, columns_.all()) {
    block_.rows.schema = columns_.schema;
    if (columns_.has_channel_columns) {
      block_.rows.series_names = columns_.schema.channels;
    } else if (parser.wide_ && columns_.across.empty()) {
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
    while (!text.empty() && block_.error.empty() && !block_.account.next_table) {
      if (fast && !interruption_.has_begun()) take_plain_rows(text);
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
           std::ranges::all_of(parser_.notations_, [&](const auto& entry) {
             return !entry.second.is_date && entry.second.decimal == '.' &&
                    !parser_.layout_.holds_marks[entry.first];
           });
  }

  /// Takes rows of nothing but plain numbers, up to the first line that is anything else. The
  /// general parser says why that one cannot be kept.
  void take_plain_rows(std::string_view& text) {
    values_.resize(parser_.layout_.names.size());
    const char* const end = text.data() + text.size();
    for (const char* at = text.data();; text = {at, end}) {
      for (double& value : values_) {
        const char closing = &value == &values_.back() ? '\n' : parser_.layout_.separator;
        const auto [stop, error] = fast_float::from_chars(at, end, value);
        if (error != std::errc() || stop == end || *stop != closing) return;
        at = stop + 1;
      }
      const double x = values_[columns_.x[0]];
      const double y = values_[columns_.y[0]];
      if (!std::isfinite(x + y) || parser_.missing_.has(x) || parser_.missing_.has(y)) return;
      block_.rows.x.push_back(x);
      block_.rows.y.push_back(y);
      ++block_.lines;
      ++block_.records;
    }
  }

  void parse_record(const Record& record) {
    line_ = record.line;
    split_record(record.text, parser_.layout_.separator, cells_);
    // A matrix's row of nothing but separators still has its place.
    const bool is_blank =
        cells_.empty() && (columns_.across.empty() ||
                           record.text.find(parser_.layout_.separator) == std::string_view::npos ||
                           parser_.layout_.separator == kAlignedSpaces);
    if (is_blank) return interruption_.add_blank();
    if (is_comment(record.text) && is_commented_out(record)) return;
    if (is_text()) {
      interruption_.add_text(line_, cells_);
      return skip(SkipReason::kNotARow, 0, record.text);
    }
    if (const auto found = interruption_.has_begun()
                               ? interruption_.end([this] { return x_goes_on(); })
                               : std::nullopt) {
      block_.account.next_table = found->line;
      block_.account.may_go_on = found->may_go_on;
    }
    if (block_.account.next_table || !fits_table(record)) return;
    ++block_.records;
    x_.clear();
    offset_.reset();
    for (const size_t column : columns_.x) {
      const auto value = column == kRowNumber ? static_cast<double>(block_.records)
                         : x_.empty() && !columns_.time.empty() ? read_time()
                                                                : read(column);
      if (!value) return;
      x_.push_back(*value);
    }
    if (!read_covariates()) return;
    if (columns_.series && cell(*columns_.series).empty()) {
      if (!columns_.y.empty() &&
          std::ranges::none_of(columns_.y, [&](size_t column) { return holds_value(column); }))
        return skip(SkipReason::kMissing, *columns_.series, "");
      return stop(
          fmt::format("the column {} is empty, so the row belongs to no series; fill in its name, "
                      "or remove the row",
                      shown(column_name(parser_.layout_, *columns_.series))));
    }
    if (parser_.wide_) return parse_wide_row();

    // A series is listed even if none of its rows can be kept.
    const int64_t series = columns_.series ? series_index(cell(*columns_.series)) : 0;
    const auto y = columns_.y.empty() ? Value{} : read_y(columns_.y[0]);
    if (!y) return;
    const auto error = std::isnan(y->number) ? 0.0 : read_error_bar();
    if (!error) return;
    if (columns_.series) block_.rows.series.push_back(series);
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
      values.resize(row);
      values.push_back(value);
    };
    if (y.limit != 0) set_rare(rows.limit, y.limit);
    if (offset_) set_rare(rows.utc_offset, *offset_);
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
    const auto number = value_of(cell(column), parser_.notations_.at(column));
    return number ? parser_.missing_.has(*number) : parser_.missing_.has(cell(column));
  }

  std::optional<Value> read_y(size_t column) {
    const std::string_view text = cell(column);
    const char decimal = parser_.notations_.at(column).decimal;
    if (const auto [size, limit] = without_limit_sign(text);
        limit != 0 && !parser_.missing_.has(text)) {
      if (const auto edge = parse_marked(size, decimal); edge && std::isfinite(edge->value))
        return Value{edge->value, limit};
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

  std::string joined_time() const {
    std::vector<std::string_view> parts;
    for (const size_t column : columns_.time) parts.push_back(cell(column));
    return join_time(parts, parser_.notations_.at(columns_.time[0]).is_date);
  }

  std::optional<double> time_of(const std::string& joined) {
    const Notation& first = parser_.notations_.at(columns_.time[0]);
    return value_of(joined, {true, '.', first.is_date ? first.order : DateOrder::kYearFirst});
  }

  std::optional<double> read_time() {
    for (const size_t column : columns_.time) {
      if (!parser_.missing_.has(cell(column))) continue;
      skip(SkipReason::kMissing, column, cell(column));
      return std::nullopt;
    }
    const std::string text = joined_time();
    const std::optional<double> seconds = time_of(text);
    if (!seconds) skip(SkipReason::kUnreadable, columns_.time[0], text);
    return seconds;
  }

  /// Whether a line that opens as a comment is one. A curve or a rank may be called "#1".
  bool is_commented_out(const Record& record) {
    const Layout& layout = parser_.layout_;
    const bool could_be_row = cells_.size() > 1 && cells_.size() <= layout.widest_row &&
                              cells_[0].size() > 1 && cells_[0][1] != ' ' && has_value();
    if (!could_be_row) return true;
    const bool is_name = columns_.series == size_t{0} ||
                         (parser_.notations_.contains(0) && parser_.notations_.at(0).is_words);
    if (is_name || (is_numbered(record.text) && !layout.holds_values[0])) return false;
    if (is_numbered(record.text)) skip(SkipReason::kComment, 0, record.text);
    return true;
  }

  bool holds_value(size_t column) {
    const Notation& notation = parser_.notations_.at(column);
    return value_of(without_limit_sign(cell(column)).first, notation) ||
           in_accounting(cell(column), notation);
  }

  bool has_value() {
    return std::ranges::any_of(parser_.notations_,
                               [&](const auto& entry) { return holds_value(entry.first); });
  }

  /// Whether the line is a footer, a title or a repeated header.
  bool is_text() {
    const auto is_absent = [&](const auto& entry) {
      return parser_.missing_.has(cell(entry.first));
    };
    if (columns_.x[0] == kRowNumber && columns_.across.empty() && sums_up()) return true;
    return !has_value() && !std::ranges::all_of(parser_.notations_, is_absent) &&
           (columns_.x[0] != kRowNumber || cells_.size() != parser_.layout_.names.size());
  }

  /// A line of totals has values too, and where x is the row's number only its label tells it.
  bool sums_up() const {
    static constexpr std::array kLabels = {"total", "totals", "grand total", "sum"};
    if (parser_.notations_.contains(0) || parser_.missing_.has(cell(0))) return false;
    return parser_.layout_.holds_values[0] ? std::ranges::none_of(cell(0), is_digit)
                                           : std::ranges::count(kLabels, lower(cell(0))) > 0;
  }

  /// Whether the row's x lies beyond the last one, if those before it are in order.
  std::optional<bool> x_goes_on() {
    const std::vector<double>& x = block_.rows.x;
    if (columns_.x.size() > 1 || columns_.x[0] == kRowNumber || columns_.series ||
        !columns_.across.empty() || x.empty() || x.front() == x.back())
      return std::nullopt;
    const bool rises = x.front() < x.back();
    if (!(rises ? std::ranges::is_sorted(x) : std::ranges::is_sorted(x, std::greater())))
      return std::nullopt;
    const std::optional<double> next =
        columns_.time.empty() ? value_of(cell(columns_.x[0]), parser_.notations_.at(columns_.x[0]))
                              : time_of(joined_time());
    return next && (rises ? *next >= x.back() : *next <= x.back());
  }

  /// False for rows whose cells cannot be matched to columns.
  bool fits_table(const Record& record) {
    const Layout& layout = parser_.layout_;
    const size_t width = layout.names.size();
    if (layout.separator == kAlignedSpaces) {
      // A remark such as "Provisional" may follow the last value.
      const bool has_remark =
          cells_.size() > width && layout.holds_values[width - 1] &&
          (parse_marked(cells_[width - 1], '.') || parser_.missing_.has(cells_[width - 1])) &&
          std::ranges::none_of(cells_[width], is_digit) && !parser_.missing_.has(cells_[width]) &&
          !parse_number(cells_.back(), '.');
      if (cells_.size() != width && !has_remark) skip(SkipReason::kNotARow, 0, record.text);
      return cells_.size() == width || has_remark;
    }
    if (cells_.size() <= layout.widest_row || !parse_number(cells_[layout.widest_row], '.') ||
        !std::ranges::all_of(parser_.notations_,
                             [&](const auto& entry) { return holds_value(entry.first); }))
      return true;
    stop(
        fmt::format("{} has {} cells but the table has {} columns; quote numbers that hold a "
                    "comma, or set `data.separator` or `data.header=no`",
                    shown(record.text), cells_.size(), layout.widest_row));
    return false;
  }

  std::string_view cell(size_t column) const {
    return column < cells_.size() ? cells_[column] : "";
  }

  static std::optional<double> in_accounting(std::string_view text, const Notation& notation) {
    const std::string_view size = without_accounting_sign(text);
    if (notation.is_date || size.size() == text.size()) return std::nullopt;
    const auto number = parse_marked(size, notation.decimal);
    return number ? std::optional(-number->value) : std::nullopt;
  }

  std::optional<double> value_of(std::string_view text, const Notation& notation) {
    mark_.clear();
    if (!notation.is_date) {
      if (const auto plain = parse_number(text, notation.decimal)) return plain;
      if (const auto negative = parser_.accounting_ ? in_accounting(text, notation) : std::nullopt)
        return negative;
      const auto marked = parse_marked(text, notation.decimal);
      if (!marked || parser_.missing_.has(text)) return std::nullopt;
      mark_ = marked->mark;
      return marked->value;
    }
    const auto instant = notation.date_of(text);
    if (!instant || (instant->is_quarter && notation.has_steps_within_quarters))
      return std::nullopt;
    block_.is_zoned = block_.is_zoned || instant->is_zoned;
    offset_ = instant->has_offset ? std::optional(instant->offset) : std::nullopt;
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
      if (!mark_.empty() || (*value != 0 && column < parser_.layout_.holds_marks.size() &&
                             parser_.layout_.holds_marks[column]))
        block_.account.marks[{column, mark_}].add({1, {line_}, std::string(text)}, 0);
      return value;
    } else if (notation.is_date && is_year_or_quarter(text)) {
      skip(SkipReason::kCoarseDate, column, text);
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

  static bool is_year_or_quarter(std::string_view text) {
    const std::optional<Instant> date = parse_date(text, DateOrder::kYearFirst);
    return date ? date->is_quarter : text.size() == 4 && std::ranges::all_of(text, is_digit);
  }

  /// A cell in the rival notation casts doubt on the cells that both can read.
  static bool contradicts(std::string_view text, const Notation& notation) {
    if (!notation.is_date)
      return parse_marked(text, notation.decimal == '.' ? ',' : '.').has_value();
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

  /// The curves of a wide table share one count, to keep a warning short.
  size_t counted_as(size_t column) const {
    return parser_.wide_ && std::ranges::count(columns_.x, column) == 0 ? columns_.y[0] : column;
  }

  void skip(SkipReason reason, size_t column, std::string_view text) {
    block_.account.skips[{reason, counted_as(column)}].add(
        {1, {line_}, std::string(text.substr(0, 60))}, 0);
  }

  void stop(std::string message) {
    block_.error = std::move(message);
    block_.error_line = line_;
  }

  const RowParser& parser_;
  const Columns& columns_;
  Interruption interruption_;
  ParsedBlock block_;
  int64_t line_ = 0;
  std::vector<std::string_view> cells_;
  std::vector<double> x_;
  std::vector<double> covariates_;
  std::optional<double> offset_;  ///< Of the last date that was read.
  std::string mark_;              ///< Of the last number that was read.
  std::vector<double> values_;    ///< Of plain rows.
  std::unordered_map<std::string_view, int64_t> series_;
};

RowParser::RowParser(Layout layout, Columns columns, std::map<size_t, Notation> notations,
                     const DataOptions& options, const Purpose& purpose)
    : layout_(std::move(layout)),
      columns_(std::move(columns)),
      notations_(std::move(notations)),
      missing_(options.missing),
      accounting_(options.accounting),
      wide_((options.wide && !columns_.y.empty()) || columns_.has_channel_columns ||
            !columns_.across.empty()),
      keeps_blanks_(purpose.keeps_blanks),
      is_for_prediction_(!purpose.needs_y) {}

ParsedBlock RowParser::parse(std::string_view text) const {
  return Pass(*this).run(text, true);
}

ParsedBlock RowParser::parse_slowly(std::string_view text) const {
  return Pass(*this).run(text, false);
}

}  // namespace loeve
