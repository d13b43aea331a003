#include "data/readers/text/notation.hpp"

#include <algorithm>

#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/readers/text/numbers.hpp"
#include "data/readers/text/records.hpp"

namespace loeve {

/// Once nothing is in doubt, this many rows are enough to know a column.
constexpr int64_t kSurveyedRows = 2000;

/// Fewer dates than this among quarters are strays, and no series of their own.
constexpr int64_t kFewestFinerDates = 3;

std::optional<Instant> Notation::date_of(std::string_view cell) const {
  if (const auto serial = has_serial_dates ? parse_serial_date(cell) : std::nullopt) return serial;
  if (has_spans) cell = start_of_span(cell).value_or(cell);
  const auto month = has_numeric_months ? parse_numeric_month(cell, drops_zeros) : std::nullopt;
  return month ? month : parse_date(cell, order);
}

NotationSurvey::NotationSurvey(const Layout& layout, const Columns& columns,
                               const DataOptions& options, const Purpose& purpose)
    : layout_(layout),
      columns_(columns),
      options_(options),
      purpose_(purpose),
      missing_(options.missing) {
  for (const size_t column : columns.covariates) evidence_[column];
  for (const size_t column : columns.x) evidence_[column];
  for (const size_t column : columns.y) evidence_[column];
  if (columns.y_err) evidence_[*columns.y_err];
}

void NotationSurvey::add(std::string_view rows, int64_t& line) {
  std::vector<std::string_view> cells;
  for (int64_t count = 1; !rows.empty(); ++count) {
    const Record record = take_record(rows, line);
    if (is_comment(record.text) && (layout_.holds_values[0] || !is_numbered(record.text))) continue;
    split_record(record.text, layout_.separator, cells);
    for (size_t column = 0; column < cells.size(); ++column)
      add_cell(cells[column], column, record.line);
    const auto has_spoken = [](const auto& entry) {
      return entry.first == kRowNumber ||
             entry.second.numbers.readable[0] + entry.second.numbers.readable[1] +
                     entry.second.dates.readable[0] + entry.second.dates.readable[1] >
                 kSurveyedRows / 4;
    };
    if (count % kSurveyedRows == 0 && !is_open() && std::ranges::all_of(evidence_, has_spoken))
      break;
  }
  line += std::ranges::count(rows, '\n');
}

void NotationSurvey::add_cell(std::string_view cell, size_t column, int64_t line) {
  using Readings = std::array<std::optional<double>, 3>;
  const auto vote = [&](Votes& votes, const Readings& readings) {
    for (size_t i = 0; i < readings.size(); ++i) votes.readable[i] += readings[i] ? 1 : 0;
    if (votes.disputed.empty() && readings[0] && readings[1] && readings[0] != readings[1]) {
      votes.disputed = cell;
      votes.disputed_line = line;
    }
  };
  const std::string_view size = without_accounting_sign(without_limit_sign(cell).first);
  const auto number = [&](char decimal) {
    const std::optional<MarkedNumber> marked = parse_marked(size, decimal);
    return marked ? std::optional(marked->value) : std::nullopt;
  };
  const Readings numbers = {number('.'), number(','), std::nullopt};
  for (size_t i = 0; i < 2; ++i) table_readable_[i] += numbers[i] ? 1 : 0;
  const auto evidence = evidence_.find(column);
  if (evidence == evidence_.end()) return;
  vote(evidence->second.numbers, numbers);
  const bool is_number = numbers[0] || numbers[1];
  if (!is_number && !missing_.has(cell)) ++evidence->second.words;
  const auto input =
      static_cast<size_t>(std::ranges::find(columns_.x, column) - columns_.x.begin());
  if (input == columns_.x.size()) return;
  if (is_number) {
    evidence->second.months.add(cell);
  } else if (!missing_.has(cell)) {
    evidence->second.months.interrupt();
  }
  const bool has_year = cell.size() >= 6 && std::ranges::all_of(cell.substr(0, 4), is_digit) &&
                        (!is_number || cell.starts_with("19") || cell.starts_with("20")) &&
                        (!is_number || std::ranges::all_of(cell, is_digit)) &&
                        parse_date(cell, DateOrder::kYearFirst);
  evidence->second.year_first += has_year ? 1 : 0;
  evidence->second.serials += is_number && parse_serial_date(cell) ? 1 : 0;
  const std::optional<std::string_view> start = start_of_span(cell);
  evidence->second.spans += start ? 1 : 0;
  // One 20240131 is a number, unless --date-order says that it is a date. With an hour it is a
  // date, unless the model was trained on numbers.
  const bool wants_numbers = !was_date(input).value_or(options_.date_order != "none");
  if (is_number && (cell.size() > 8 ? wants_numbers || (!has_year && options_.date_order != "ymd")
                                    : options_.date_order != "ymd"))
    return;
  Readings dates;
  for (size_t i = 0; i < dates.size(); ++i) {
    const auto instant = parse_date(start.value_or(cell), static_cast<DateOrder>(i));
    if (instant) dates[i] = instant->seconds;
    if (instant && i == 0 && !instant->is_quarter) ++evidence->second.finer_than_quarters;
  }
  vote(evidence->second.dates, dates);
}

std::optional<bool> NotationSurvey::was_date(size_t input) const {
  const Schema* trained = purpose_.trained_on;
  if (trained == nullptr || input >= trained->x.size()) return std::nullopt;
  return trained->x[input].is_date;
}

bool NotationSurvey::is_months(size_t column) const {
  const MonthSurvey& months = evidence_.at(column).months;
  const auto input =
      static_cast<size_t>(std::ranges::find(columns_.x, column) - columns_.x.begin());
  if (!months.is_possible() || !was_date(input).value_or(true) || options_.date_order == "none")
    return false;
  return options_.date_order == "ymd" || (was_date(input) ? months.is_padded() : months.is_shown());
}

bool NotationSurvey::are_all_dates(size_t column, int64_t count) const {
  const auto input =
      static_cast<size_t>(std::ranges::find(columns_.x, column) - columns_.x.begin());
  return count > 0 && count == std::ranges::max(evidence_.at(column).numbers.readable) &&
         was_date(input).value_or(options_.date_order != "none");
}

bool NotationSurvey::is_serial(size_t column) const {
  static constexpr std::array kNames = {"date",      "dates",     "day",   "datetime", "date_time",
                                        "date time", "timestamp", "datum", "fecha"};
  return are_all_dates(column, evidence_.at(column).serials) &&
         (std::ranges::count(kNames, lower(column_name(layout_, column))) > 0 ||
          !options_.date_order.empty());
}

bool NotationSurvey::is_date(size_t column) const {
  if (is_months(column) || is_serial(column) ||
      are_all_dates(column, evidence_.at(column).year_first))
    return true;
  const Evidence& evidence = evidence_.at(column);
  const int64_t dates = std::ranges::max(evidence.dates.readable);
  return std::ranges::count(columns_.x, column) > 0 && dates > 0 &&
         dates >= std::ranges::max(evidence.numbers.readable);
}

bool NotationSurvey::is_words(size_t column) const {
  const auto index = static_cast<size_t>(std::ranges::find(columns_.covariates, column) -
                                         columns_.covariates.begin());
  if (index == columns_.covariates.size()) return false;
  const Schema* trained = purpose_.trained_on;
  if (trained != nullptr && index < trained->covariates.size())
    return !trained->covariates[index].categories.empty();
  return evidence_.at(column).words >= std::ranges::max(evidence_.at(column).numbers.readable);
}

std::optional<char> NotationSurvey::decimal(size_t column) const {
  if (!options_.decimal.empty()) return options_.decimal == "comma" ? ',' : '.';
  const Votes& votes = evidence_.at(column).numbers;
  if (votes.readable[0] != votes.readable[1])
    return votes.readable[0] > votes.readable[1] ? '.' : ',';
  if (table_readable_[0] != table_readable_[1])
    return table_readable_[0] > table_readable_[1] ? '.' : ',';
  if (votes.disputed.empty()) return '.';
  // Semicolons are chosen as separators where the comma is the decimal mark, and only there.
  const bool has_comma = votes.disputed.find(',') != std::string::npos;
  if (has_comma != (layout_.separator == ';')) return std::nullopt;
  return has_comma ? ',' : '.';
}

std::optional<DateOrder> NotationSurvey::order(size_t column) const {
  if (options_.date_order == "dmy") return DateOrder::kDayFirst;
  if (options_.date_order == "mdy") return DateOrder::kMonthFirst;
  if (options_.date_order == "ymd") return DateOrder::kYearFirst;
  const Votes& votes = evidence_.at(column).dates;
  const auto [day_first, month_first, year_first] = votes.readable;
  if (year_first > std::max(day_first, month_first)) return DateOrder::kYearFirst;
  // With two-digit years, 24-01-31 may also open with its year.
  const bool dashed = votes.disputed.find('-') != std::string::npos;
  if (dashed && year_first == std::max(day_first, month_first)) return std::nullopt;
  if (day_first != month_first)
    return day_first > month_first ? DateOrder::kDayFirst : DateOrder::kMonthFirst;
  // No country writes the month first with dots.
  const bool dotted = votes.disputed.find('.') < 3;
  return votes.disputed.empty() || dotted ? std::optional(DateOrder::kDayFirst) : std::nullopt;
}

bool NotationSurvey::is_open() const {
  return std::ranges::any_of(evidence_, [&](const auto& entry) {
    return is_date(entry.first) ? !order(entry.first) : !decimal(entry.first);
  });
}

std::map<size_t, Notation> NotationSurvey::decide(const std::string& file) const {
  std::map<size_t, Notation> notations;
  for (const auto& [column, evidence] : evidence_) {
    const std::string name = shown(column_name(layout_, column));
    if (is_date(column) && !order(column)) {
      fail(
          "{}, line {}: the date {} in the column {} is ambiguous, and no other row tells day from "
          "month; set `data.date_order=dmy`, mdy or ymd",
          file, evidence.dates.disputed_line, shown(evidence.dates.disputed), name);
    }
    if (!is_date(column) && !decimal(column)) {
      fail(
          "{}, line {}: {} in the column {} may hold a decimal mark or a thousands separator; set "
          "`data.decimal=point` or `data.decimal=comma`",
          file, evidence.numbers.disputed_line, shown(evidence.numbers.disputed), name);
    }
    if (!is_date(column) && evidence.months.is_likely() && options_.date_order.empty() &&
        purpose_.trained_on == nullptr)
      fail(
          "{}: the column {} may hold months, such as 202401 or 2024.01; add `data.date_order=ymd` "
          "if it does, and else `data.date_order=none`",
          file, name);
    notations[column] = {
        is_date(column),
        decimal(column).value_or('.'),
        (evidence.year_first > 0 &&
         evidence.year_first >= std::ranges::max(evidence.dates.readable)) ||
                is_months(column)
            ? DateOrder::kYearFirst
            : order(column).value_or(DateOrder::kDayFirst),
        is_words(column),
        is_months(column),
        evidence.months.drops_zeros(),
        evidence.finer_than_quarters >= kFewestFinerDates,
        is_serial(column),
        evidence.spans > 0 && evidence.spans >= std::ranges::max(evidence.dates.readable)};
  }
  return notations;
}

}  // namespace loeve
