#pragma once

#include <set>
#include <string_view>

namespace loeve {

/// Tells whether a column of numbers such as 202012 or 2018.08 holds months.
class MonthSurvey {
 public:
  /// Takes the column's next number.
  void add(std::string_view cell);
  /// Says that a line of text has come, below which another table may stand.
  void interrupt() { is_closed_ = !months_.empty(); }

  /// Whether every cell can be read as a month.
  bool is_possible() const { return is_possible_ && !months_.empty(); }
  /// Whether they also look like months, as the years 1610.5 and 1611.5 do not.
  bool is_likely() const { return is_possible() && has_two_digits_ && months_.size() >= 3; }
  /// Whether no cell is a decimal such as 2018.1 as well.
  bool is_padded() const { return !has_one_digit_; }
  /// Whether the cells leave no doubt, as they go from a year's months to another's.
  bool is_shown() const { return is_likely() && is_padded() && years_.size() >= 2; }
  /// Whether 2018.1 is October. It is January if there is a cell such as 2018.2.
  bool drops_zeros() const { return !has_unpadded_; }

 private:
  std::set<int> years_;
  std::set<int> months_;
  bool is_possible_ = true;
  bool is_closed_ = false;
  bool has_one_digit_ = false;
  bool has_two_digits_ = false;
  bool has_unpadded_ = false;
};

}  // namespace loeve
