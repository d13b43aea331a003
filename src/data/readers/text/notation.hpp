#pragma once

#include <array>
#include <map>
#include <string>
#include <string_view>

#include "data/calendar/dates.hpp"
#include "data/readers/text/columns.hpp"
#include "data/readers/text/layout.hpp"
#include "data/readers/text/month_survey.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {

/// How one column writes its values.
struct Notation {
  bool is_date = false;
  char decimal = '.';
  DateOrder order = DateOrder::kDayFirst;
  bool is_words = false;            ///< For a covariate.
  bool has_numeric_months = false;  ///< Whether its dates are written as 202012 or 2020.12.
  bool drops_zeros = false;         ///< Whether 2020.1 is then October.
  bool has_steps_within_quarters = false;
  bool has_serial_dates = false;
  bool has_spans = false;  ///< Whether its dates end in two times of day.

  std::optional<Instant> date_of(std::string_view cell) const;
};

/// Decides each column's notation from its cells. A cell such as "1,234" or "01/02/2024" has two
/// readings, so the survey goes on until other cells rule one out.
class NotationSurvey {
 public:
  NotationSurvey(const Layout& layout, const Columns& columns, const DataOptions& options,
                 const Purpose& purpose);

  /// `line` is the number of the text's first line, and is moved past its last.
  void add(std::string_view rows, int64_t& line);

  /// Whether more rows are needed to tell two readings apart.
  bool is_open() const;

  /// The notation of each column that is read. Throws where two readings remain.
  std::map<size_t, Notation> decide(const std::string& file) const;

 private:
  /// The cells that each of several readings can take, and the first on which they differ.
  struct Votes {
    std::array<int64_t, 3> readable{};
    std::string disputed;
    int64_t disputed_line = 0;
  };
  struct Evidence {
    Votes numbers;  ///< Decimal point, decimal comma.
    Votes dates;    ///< By `DateOrder`.
    int64_t words = 0;
    int64_t year_first = 0;
    int64_t serials = 0;
    int64_t spans = 0;
    int64_t finer_than_quarters = 0;
    MonthSurvey months;
  };

  void add_cell(std::string_view cell, size_t column, int64_t line);
  /// Whether the model was trained on dates in this input. Unknown in training.
  std::optional<bool> was_date(size_t input) const;
  bool is_months(size_t column) const;
  /// Whether a column of numbers, `count` of which are such dates, is read as dates.
  bool are_all_dates(size_t column, int64_t count) const;
  bool is_serial(size_t column) const;
  bool is_date(size_t column) const;
  bool is_words(size_t column) const;
  std::optional<char> decimal(size_t column) const;
  std::optional<DateOrder> order(size_t column) const;

  const Layout& layout_;
  const Columns& columns_;
  const DataOptions& options_;
  const Purpose& purpose_;
  MissingValues missing_;
  std::map<size_t, Evidence> evidence_;
  std::array<int64_t, 2> table_readable_{};  ///< As `Votes::readable`, over every column.
};

}  // namespace loeve
