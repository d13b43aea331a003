#include "data/readers/text/sampled_lines.hpp"

#include <map>
#include "data/calendar/dates.hpp"

namespace loeve {

std::optional<MarkedNumber> as_any_number(std::string_view cell) {
  const std::string_view size = without_accounting_sign(without_limit_sign(cell).first);
  std::optional<MarkedNumber> number = parse_marked(size, '.');
  return number ? number : parse_marked(size, ',');
}

SampledLine classify(const Record& record, char separator, const MissingValues& missing) {
  SampledLine line{record, {}, {}};
  split_record(record.text, separator, line.cells);
  for (const std::string_view cell : line.cells) {
    const bool value = as_any_number(cell) || parse_date(cell, DateOrder::kDayFirst) ||
                       parse_date(cell, DateOrder::kMonthFirst) ||
                       parse_date(cell, DateOrder::kYearFirst);
    line.kinds.push_back(value               ? CellKind::kValue
                         : missing.has(cell) ? CellKind::kMissing
                                             : CellKind::kText);
  }
  return line;
}

std::vector<SampledLine> classify(std::span<const Record> records, char separator,
                                  const MissingValues& missing) {
  std::vector<SampledLine> lines;
  for (const Record& record : records) {
    if (is_comment(record.text) && !is_numbered(record.text)) continue;
    SampledLine line = classify(record, separator, missing);
    if (!line.cells.empty()) lines.push_back(std::move(line));
  }
  if (std::ranges::any_of(lines,
                          [](const SampledLine& line) { return line.kind(0) == CellKind::kValue; }))
    std::erase_if(lines, [](const SampledLine& line) { return is_numbered(line.record.text); });
  return lines;
}

size_t usual_width(std::span<const SampledLine> lines) {
  std::map<size_t, size_t> votes;
  for (const SampledLine& line : lines) votes[line.cells.size()] += line.count(CellKind::kValue);
  const auto most = std::ranges::max_element(votes, {}, [](auto vote) { return vote.second; });
  return most == votes.end() ? 0 : most->first;
}

}  // namespace loeve
