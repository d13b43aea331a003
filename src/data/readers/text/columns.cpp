#include "data/readers/text/columns.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/calendar/dates.hpp"
#include "data/dataset.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {
namespace {

constexpr std::string_view kUnnamed = "column_";

class ColumnFinder {
 public:
  ColumnFinder(const Layout& layout, std::string file) : layout_(layout), file_(std::move(file)) {
    for (size_t i = 0; i < layout.names.size(); ++i) names_.push_back(column_name(layout, i));
  }

  std::optional<size_t> by_name(const std::string& name, const char* flag) const {
    for (const bool exact : {true, false}) {
      std::vector<size_t> found;
      for (size_t i = 0; i < names_.size(); ++i) {
        if (exact ? names_[i] == name : folded(names_[i]) == folded(name)) found.push_back(i);
      }
      if (found.size() > 1) {
        fail("{}: columns {} and {} are both called {}; give {} the column's number", file_,
             found[0] + 1, found[1] + 1, shown(name), flag);
      }
      if (found.size() == 1) return found[0];
    }
    return std::nullopt;
  }

  /// By number where the text is one within the table's width, else by name.
  size_t asked_for(const std::string& name, const char* flag, bool takes_number = true) const {
    if (takes_number && !name.empty() && name.size() < 7 && std::ranges::all_of(name, is_digit)) {
      const size_t number = std::stoul(name);
      if (number >= 1 && number <= names_.size()) return number - 1;
    }
    if (const auto column = by_name(name, flag)) return *column;
    if (name == "row" && std::string_view(flag) == "`data.x`") return kRowNumber;
    fail_on(name, flag);
  }

  /// A comma separates columns, unless it is part of a column's name.
  std::vector<size_t> asked_for(const std::vector<std::string>& lists, const char* flag) const {
    std::vector<size_t> found;
    for (std::string names : lists) {
      for (size_t comma = 0;
           (comma = names.find(',')) != std::string::npos && !by_name(names, flag);
           names.erase(0, comma + 1))
        found.push_back(asked_for(names.substr(0, comma), flag));
      found.push_back(asked_for(names, flag));
    }
    return found;
  }

  /// The column that training read. With no names on one side, `position` is taken instead.
  size_t as_trained(const std::string& name, const char* flag, size_t position,
                    size_t expected) const {
    const bool unnamed = layout_.header_line == 0 || name.starts_with(kUnnamed) || name == "row";
    const auto column = by_name(name, flag);
    if (unnamed && names_.size() == expected && !(column && name == "row")) return position;
    if (column) return *column;
    fail_on(name, flag);
  }

  std::string listed() const {
    std::vector<std::string> first;
    for (size_t i = 0; i < names_.size() && i < 12; ++i) first.push_back(shown(names_[i]));
    return fmt::format("{}{}", fmt::join(first, ", "), names_.size() > 12 ? ", ..." : "");
  }

 private:
  [[noreturn]] void fail_on(const std::string& name, const char* flag) const {
    fail("{} has no column {}{}; give {} a name or a number from 1 to {}: its columns are {}",
         file_, shown(name), suggestion(name, names_), flag, names_.size(), listed());
  }

  const Layout& layout_;
  std::string file_;
  std::vector<std::string> names_;
};

/// A table for a model of channels names them in a column, or has a column for each of some.
void follow_channels(Columns& columns, const ColumnFinder& finder, const Purpose& purpose) {
  const Schema& schema = *purpose.trained_on;
  for (const std::string& name : {schema.series, std::string(kChannelColumn)}) {
    if (!columns.series) columns.series = finder.by_name(name, "`data.channel`");
  }
  if (columns.series || !purpose.needs_y) return;
  columns.has_channel_columns = true;
  if (!columns.y.empty()) return;
  for (const std::string& name : schema.channels) {
    if (const auto column = finder.by_name(name, "`data.y`")) columns.y.push_back(*column);
  }
  if (columns.y.empty()) finder.asked_for(schema.channels[0], "`data.y`", /*takes_number=*/false);
}

void check_channel_flags(const Columns& columns, const DataOptions& options) {
  const bool is_wide = columns.y.size() > 1;
  if (!is_wide && options.channel.empty()) return;
  if (is_wide && (!options.channel.empty() || columns.y_err))
    fail(
        "`data.y` names several columns; with error bars or `data.channel`, give a long table that "
        "has one");
  if (!options.series.empty() || options.wide)
    fail(
        "channels are modelled together, so they take no `data.each`, `data.series` or "
        "`data.wide`; leave it out");
  check_channel_count(columns.y.size());
}

void follow_training(Columns& columns, const ColumnFinder& finder, const Purpose& purpose,
                     bool wide) {
  const Schema& schema = *purpose.trained_on;
  const size_t inputs = schema.x.size();
  const size_t expected = inputs + (purpose.needs_y ? 1 : 0);
  for (size_t i = columns.x.size(); i < inputs; ++i) {
    columns.x.push_back(finder.as_trained(schema.x[i].name, "`data.x`", i, expected));
  }
  for (size_t c = columns.covariates.size(); c < schema.covariates.size(); ++c)
    columns.covariates.push_back(
        finder.asked_for(schema.covariates[c].name, "`data.covariates`", /*takes_number=*/false));
  if (wide) return;
  if (!schema.channels.empty()) follow_channels(columns, finder, purpose);
  if (purpose.needs_y && columns.y.empty()) {
    columns.y = {finder.as_trained(schema.y, "`data.y`", inputs, expected)};
  }
  if (!columns.y_err && !schema.y_err.empty())
    columns.y_err = finder.by_name(schema.y_err, "`data.y_err`");
  if (!columns.series && !schema.series.empty())
    columns.series = finder.by_name(schema.series, "`data.series`");
}

/// A later file may write it in another case.
std::string channel_name(const Layout& layout, size_t column, const Purpose& purpose) {
  std::string name = column_name(layout, column);
  if (purpose.trained_on == nullptr) return name;
  const std::vector<std::string>& known = purpose.trained_on->channels;
  const auto found = std::ranges::find(known, folded(name), folded);
  return found == known.end() || std::ranges::count(known, name) > 0 ? name : *found;
}

/// Fills in x and y from the columns of values that nothing else has taken.
void take_the_rest(Columns& columns, const Layout& layout, const ColumnFinder& finder, bool wide,
                   const std::string& file) {
  const std::vector<size_t> used = columns.all();
  std::vector<size_t> free;
  for (size_t i = 0; i < layout.names.size(); ++i) {
    // With two columns, one of bad cells is better reported as such than as absent.
    const bool candidate = layout.holds_values[i] || layout.names.size() == 2;
    if (candidate && std::ranges::count(used, i) == 0) free.push_back(i);
  }
  const size_t needed = (columns.x.empty() ? 1 : 0) + (columns.y.empty() ? 1 : 0);
  if (needed == 0) return;
  // pandas and R write their row index first, under no heading.
  if (!wide && free.size() == needed + 1 && free[0] == 0 && layout.names[0].empty() &&
      !layout.names[1].empty()) {
    free.erase(free.begin());
  }
  // Columns such as "0.5%" or "$3" are taken only where the plain ones are too few.
  const auto is_marked = [&](size_t column) { return layout.holds_marks[column]; };
  if (!wide && free.size() - std::ranges::count_if(free, is_marked) == needed)
    std::erase_if(free, is_marked);
  if (free.size() < needed) {
    fail(
        "{} has too few columns of numbers ({}); name them with `data.x` and `data.y`, use "
        "`data.x=row` for the row's number, or set `data.separator`",
        file, finder.listed());
  }
  if (free.size() > needed && !wide) {
    fail(
        "{} has the columns {}; choose among them with `data.x` and `data.y`, which may name "
        "several related ones, or add `data.matrix` "
        "for a map",
        file, finder.listed());
  }
  if (columns.x.empty()) {
    // Dates can only be x.
    std::ranges::stable_partition(free, [&](size_t column) { return layout.holds_dates[column]; });
    columns.x = {free[0]};
    free.erase(free.begin());
  }
  if (columns.y.empty()) columns.y = free;
}

/// A curve to a row: each heading that is a number or a date is a value of x.
Columns curve_rows(const Layout& layout, const DataOptions& options, const ColumnFinder& finder,
                   const std::string& file) {
  if (options.wide || !options.x.empty() || !options.time.empty() || !options.covariates.empty() ||
      !(options.y + options.y_err).empty())
    fail(
        "`data.across` takes x from the header, and every cell below as y; of the column flags, "
        "give only `data.series`");
  Columns columns{
      .x = {kRowNumber}, .schema = {.y = "value", .series = "series"}, .has_curve_rows = true};
  if (!options.series.empty()) columns.series = finder.asked_for(options.series, "`data.series`");
  const DateOrder order = options.date_order == "dmy"   ? DateOrder::kDayFirst
                          : options.date_order == "mdy" ? DateOrder::kMonthFirst
                                                        : DateOrder::kYearFirst;
  for (size_t column = 0; column < layout.names.size(); ++column) {
    const std::string& name = layout.names[column];
    const std::optional<double> number = parse_number(name, options.decimal == "comma" ? ',' : '.');
    const std::optional<Instant> date = number ? std::nullopt : parse_date(name, order);
    if (!number && !date &&
        (parse_date(name, DateOrder::kDayFirst) || parse_date(name, DateOrder::kMonthFirst) ||
         parse_number(name, ',')))
      fail("{}: the heading {} may be a value of x; set `data.date_order` or `data.decimal`", file,
           shown(name));
    if (!number && !date && column == 0 && !columns.series) columns.series = 0;
    if ((!number && !date) || columns.series == column) continue;
    if (!columns.y.empty() && columns.schema.x[0].is_date != date.has_value())
      fail("{}: the heading {} mixes dates with numbers; write x in one way", file, shown(name));
    columns.schema.x[0].is_date = date.has_value();
    columns.y.push_back(column);
    columns.across.push_back(date ? date->seconds : number.value_or(0));
  }
  if (columns.y.empty())
    fail("{} has no numbers or dates in its header ({}); leave out `data.across`", file,
         finder.listed());
  if (columns.series) columns.schema.series = column_name(layout, *columns.series);
  return columns;
}

}  // namespace

std::vector<size_t> Columns::all() const {
  std::vector<size_t> used = x;
  for (const auto* list : {&y, &covariates}) used.insert(used.end(), list->begin(), list->end());
  if (!time.empty()) used.insert(used.end(), time.begin() + 1, time.end());
  for (const auto& column : {y_err, series}) {
    if (column) used.push_back(*column);
  }
  return used;
}

Columns choose_columns(const Layout& layout, const DataOptions& options, const Purpose& purpose,
                       const std::string& file) {
  const ColumnFinder finder(layout, file);
  if (options.across && purpose.needs_y) return curve_rows(layout, options, finder, file);
  // One by one, since GCC 12 destroys members that it never made if an aggregate's initialiser
  // throws.
  Columns columns;
  columns.x = finder.asked_for(options.x, "`data.x`");
  columns.covariates = finder.asked_for(options.covariates, "`data.covariates`");
  columns.time = finder.asked_for(options.time, "`data.time`");
  if (columns.time.size() > 6)
    fail(
        "`data.time` names {} columns, but takes at most year, month, day, hour, minute and second",
        columns.time.size());
  if (!columns.time.empty()) columns.x.insert(columns.x.begin(), columns.time[0]);
  if (columns.x.size() > limits::kInputs)
    fail("`data.x` names {} columns, over the limit of {} inputs; choose fewer", columns.x.size(),
         limits::kInputs);
  if (!options.y.empty() && purpose.needs_y)
    columns.y = finder.asked_for(std::vector{options.y}, "`data.y`");
  if (!options.y_err.empty()) columns.y_err = finder.asked_for(options.y_err, "`data.y_err`");
  if (!options.series.empty()) columns.series = finder.asked_for(options.series, "`data.series`");
  if (!options.channel.empty())
    columns.series = finder.asked_for(options.channel, "`data.channel`");
  check_channel_flags(columns, options);
  if (options.wide && (!columns.y.empty() || columns.y_err || columns.series)) {
    fail(
        "`data.wide` takes every column but x as a curve; leave out `data.y`, `data.y_err` and "
        "`data.series`");
  }
  columns.has_channel_columns = columns.y.size() > 1;
  if (purpose.trained_on != nullptr) follow_training(columns, finder, purpose, options.wide);
  if (purpose.needs_y) take_the_rest(columns, layout, finder, options.wide, file);
  std::set<size_t> seen;
  for (const size_t column : columns.all()) {
    if (!seen.insert(column).second) {
      fail(
          "{}: the column {} has two roles; give `data.x`, `data.y`, `data.y_err` and "
          "`data.series` one each",
          file, shown(column_name(layout, column)));
    }
  }

  Schema& schema = columns.schema;
  schema.x.clear();
  for (const size_t column : columns.x) schema.x.push_back({column_name(layout, column)});
  if (!columns.time.empty()) schema.x[0].name = "time";
  for (const size_t column : columns.covariates) {
    const size_t c = schema.covariates.size();
    const bool is_known =
        purpose.trained_on != nullptr && c < purpose.trained_on->covariates.size();
    const std::string name =
        is_known ? purpose.trained_on->covariates[c].name : column_name(layout, column);
    if (std::ranges::count(schema.covariates, name, &Covariate::name) > 0)
      fail("{}: two covariates are called {}; give each column a name of its own", file,
           shown(name));
    schema.covariates.push_back({name});
  }
  if (options.wide) schema.series = "series";
  if (!options.wide && !columns.y.empty()) schema.y = column_name(layout, columns.y[0]);
  if (columns.has_channel_columns) {
    schema.y = "value";
    schema.series = kChannelColumn;
    for (const size_t column : columns.y)
      schema.channels.push_back(channel_name(layout, column, purpose));
  }
  if (columns.y_err) schema.y_err = column_name(layout, *columns.y_err);
  if (columns.series) schema.series = column_name(layout, *columns.series);
  return columns;
}

std::string column_name(const Layout& layout, size_t column) {
  if (column == kRowNumber) return "row";
  return layout.names[column].empty() ? fmt::format("{}{}", kUnnamed, column + 1)
                                      : layout.names[column];
}

}  // namespace loeve
