#include "data/readers/labview.hpp"

#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "core/text.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {

std::string labview_as_text(const std::string& bytes) {
  const char separator = bytes[kLabViewMagic.size()] == ',' ? ',' : '\t';
  std::string text;
  std::string header;
  double first = 0;
  double step = 1;
  int64_t row = 0;
  bool has_commas = false;
  for (const std::string& line : std::vector<std::string>(absl::StrSplit(bytes, '\n'))) {
    const std::vector<std::string> cells = absl::StrSplit(line, separator);
    const std::string second(cells.size() > 1 ? trim(cells[1]) : "");
    const std::optional<double> value =
        parse_number(second, second.find(',') == std::string::npos ? '.' : ',');
    if (cells[0] == "X0" && value) {
      first = *value;
      row = 0;
    } else if (cells[0] == "Delta_X" && value) {
      step = *value;
      has_commas = second.find(',') != std::string::npos;
    } else if (cells[0] == "X_Value" && header.empty()) {
      // The last column is for remarks, and mostly empty.
      text += header = line.substr(0, line.rfind(fmt::format("{}Comment", separator)));
    } else if (!header.empty() && cells[0].empty() && !trim(line).empty()) {
      std::string x = fmt::format("{:.12g}", first + step * static_cast<double>(row++));
      if (has_commas) std::ranges::replace(x, '.', ',');
      text += x + line;
    } else if (!header.empty() && std::ranges::any_of(cells[0].substr(0, 2), is_digit) &&
               cells[0] != "X0") {
      text += line;
    }
    text += '\n';
  }
  return text;
}

}  // namespace loeve
