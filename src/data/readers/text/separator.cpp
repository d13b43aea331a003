#include "data/readers/text/separator.hpp"

#include <array>
#include <map>
#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

/// In the order of preference: a semicolon that splits a line well is no accident, a comma may be.
constexpr std::array<std::pair<char, std::string_view>, 5> kSeparators = {
    {{'\t', "tab"}, {';', "semicolon"}, {'|', "bar"}, {',', "comma"}, {kAlignedSpaces, "space"}}};

/// How well a separator turns lines into rows of values.
struct Merit {
  double rows = 0;    ///< Lines with several cells, a value among them.
  double values = 0;  ///< The same, each weighted by its share of values.
  double even = 0;    ///< Lines of the usual width.
  double whole = 0;   ///< Lines that are one value.
};

Merit merit_of(std::span<const SampledLine> lines) {
  Merit merit;
  const size_t width = usual_width(lines);
  for (const SampledLine& line : lines) {
    const auto values = static_cast<double>(line.count(CellKind::kValue));
    if (line.cells.size() == 1) merit.whole += values;
    if (line.cells.size() < 2 || values == 0) continue;
    merit.rows += 1;
    merit.values += values / (values + static_cast<double>(line.count(CellKind::kText)));
    merit.even += line.cells.size() == width ? 1 : 0;
  }
  return merit;
}

}  // namespace

char detect_separator(std::span<const Record> records, const MissingValues& missing) {
  records = records.last(std::min<size_t>(records.size(), 400));
  std::map<char, Merit> merits;
  double most = 0;
  for (const auto& [separator, name] : kSeparators) {
    merits[separator] = merit_of(classify(records, separator, missing));
    most = std::max(most, merits[separator].rows);
  }
  const Merit& spaces = merits[kAlignedSpaces];
  // One column, whose dates may hold spaces and commas.
  if (merits[','].whole > std::max(spaces.rows / 2, merits[','].rows) &&
      spaces.values < spaces.rows * 0.9) {
    if (merits['\t'].rows + merits[';'].rows + merits['|'].rows == 0) return ',';
  }
  for (const auto& [separator, name] : kSeparators) {
    const Merit& merit = merits[separator];
    if (merit.rows <= most / 2) continue;
    const bool padded_with_tabs = separator == '\t' && spaces.even == spaces.rows &&
                                  merit.even < merit.rows && spaces.values >= merit.values;
    const bool decimal_comma = separator == ',' && spaces.values > merit.values + 0.05 * merit.rows;
    if (!padded_with_tabs && !decimal_comma) return separator;
  }
  return most > 0 ? kAlignedSpaces : ',';
}

char named_separator(const std::string& word) {
  for (const auto& [separator, name] : kSeparators) {
    if (word == name || word == std::string(1, separator)) return separator;
  }
  if (word == "\\t") return '\t';
  if (word.size() == 1 && word != "\"" && !is_digit(word[0])) return word[0];
  fail("`data.separator` is {}; give comma, semicolon, tab, bar, space or one character",
       shown(word));
}

std::string separator_name(char separator) {
  for (const auto& [mark, name] : kSeparators) {
    if (mark == separator) return std::string(name);
  }
  return {separator};
}

}  // namespace loeve
