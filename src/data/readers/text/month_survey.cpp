#include "data/readers/text/month_survey.hpp"

#include <string>
#include "data/calendar/dates.hpp"

namespace loeve {

void MonthSurvey::add(std::string_view cell) {
  if (is_closed_ || !is_possible_) return;
  is_possible_ = parse_numeric_month(cell, /*drops_zeros=*/false).has_value();
  if (!is_possible_) return;
  const std::string_view month = cell.substr(cell[4] == '.' || cell[4] == ',' ? 5 : 4);
  has_one_digit_ = has_one_digit_ || month.size() == 1;
  has_two_digits_ = has_two_digits_ || month.size() == 2;
  has_unpadded_ = has_unpadded_ || (month.size() == 1 && month != "1");
  years_.insert(std::stoi(std::string(cell.substr(0, 4))));
  months_.insert(std::stoi(std::string(month)));
}

}  // namespace loeve
