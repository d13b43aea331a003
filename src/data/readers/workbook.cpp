#include "data/readers/workbook.hpp"

#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
#include <utility>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/calendar/dates.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {
namespace {

using XmlPath = std::vector<ZipArchive::Element>;

constexpr size_t kSheetRows = 1'048'576;
constexpr size_t kSheetColumns = 16'384;

size_t index_in(std::string_view text) {
  return static_cast<size_t>(std::clamp(parse_number(text, '.').value_or(0), 0.0, 1e9));
}

/// A cell that shows only a time and counts fewer days than this is a clock that passed 24:00.
constexpr double kLongestClockDays = 3650;

enum class Shows { kNumber, kTime, kDate };

/// What a number format shows. One such as [h]:mm shows a duration, which is a number.
Shows shown_by(std::string_view code) {
  std::string letters;
  for (size_t at = 0; at < code.size(); ++at) {
    if (code[at] == '[' && code.find_first_of("hHmMsS", at) == at + 1 &&
        code.find(']', at) <= at + 3)
      return Shows::kNumber;
    if (code[at] == '"' || code[at] == '[') {
      at = std::min(code.size(), code.find(code[at] == '"' ? '"' : ']', at + 1));
    } else if (code[at] == '\\' || code[at] == '_' || code[at] == '*') {
      ++at;
    } else {
      letters += code[at];
    }
  }
  const auto has = [&](const char* some) {
    return letters.find_first_of(some) != std::string::npos;
  };
  return has("dyDY")   ? Shows::kDate
         : has("hsHS") ? Shows::kTime
         : has("mM")   ? Shows::kDate
                       : Shows::kNumber;
}

Shows shown_by_built_in(size_t id) {
  if ((id >= 18 && id <= 21) || id == 32 || id == 33 || id == 45 || id == 47) return Shows::kTime;
  return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58)
             ? Shows::kDate
             : Shows::kNumber;
}

bool is_stored_number(const ZipArchive::Element& cell) {
  return cell.attribute("t").empty() || cell.attribute("t") == "n";
}

/// The decimal mark that the cells of text show.
struct DecimalVotes {
  int64_t for_comma = 0;  ///< Less those for the point.
  std::string ambiguous;

  void add(const std::string& text) {
    const auto point = parse_marked(text, '.');
    const auto comma = parse_marked(text, ',');
    for_comma += (comma ? 1 : 0) - (point ? 1 : 0);
    if (point && comma && point->value != comma->value && text.find(',') != std::string::npos &&
        ambiguous.empty())
      ambiguous = text;
  }
};

/// What a sheet's cells refer to.
class Workbook {
 public:
  explicit Workbook(const ZipArchive& archive) : archive_(archive) {
    const std::string part = archive.find("workbook.xml");
    if (part.empty())
      fail(
          "{} is a zip archive, but no .xlsx workbook and no X3P map; unpack it, or save the sheet "
          "as .xlsx or CSV",
          archive.name());
    std::map<std::string, std::string> targets;
    archive.read_xml(archive.find("workbook.xml.rels"), [&](const XmlPath& path) {
      const std::string target = path.back().attribute("Target");
      targets[path.back().attribute("Id")] =
          target.starts_with('/') ? target.substr(1) : part.substr(0, part.rfind('/') + 1) + target;
    });
    archive.read_xml(part, [&](const XmlPath& path) {
      const ZipArchive::Element& element = path.back();
      if (element.name == "workbookPr")
        counts_from_1904_ = counts_from_1904_ || element.attribute("date1904") == "1" ||
                            element.attribute("date1904") == "true";
      if (element.name != "sheet") return;
      if (!first_visible_ && lower(element.attribute("state")).find("hidden") == std::string::npos)
        first_visible_ = sheet_names_.size();
      sheet_names_.push_back(element.attribute("name"));
      sheet_parts_.push_back(targets[element.attribute("id")]);
    });
    read_strings();
    read_styles();
  }

  const std::vector<std::string>& sheet_names() const { return sheet_names_; }
  const std::string& part_of(size_t sheet) const { return sheet_parts_[sheet]; }

  size_t find(const std::string& sheet) const {
    if (sheet.empty() && first_visible_) return *first_visible_;
    const auto found = std::ranges::find(sheet_names_, folded(sheet), folded);
    if (found == sheet_names_.end())
      fail("{} has no sheet {}; give `data.sheet` one of: {}", archive_.name(), shown(sheet),
           shown(fmt::format("{}", fmt::join(sheet_names_, ", "))));
    return static_cast<size_t>(found - sheet_names_.begin());
  }

  std::string text_of(const ZipArchive::Element& cell, std::string value, char decimal) const {
    if (cell.attribute("t") == "s") {
      if (index_in(value) >= strings_.size())
        fail("{}: the cell {} has a text that the workbook lacks; save it again", archive_.name(),
             shown(cell.attribute("r")));
      return strings_[index_in(value)];
    }
    const size_t style = index_in(cell.attribute("s"));
    const std::optional<double> days = parse_number(value, '.');
    if (!is_stored_number(cell) || !days) return value;
    if (style >= styles_.size() || styles_[style] == Shows::kNumber) {
      std::ranges::replace(value, '.', decimal);
      return value;
    }
    const bool is_clock = styles_[style] == Shows::kTime && *days < kLongestClockDays;
    // The calendar from 1900 has a 29 February of that year, as day 60.
    const double epoch = is_clock                   ? 0
                         : counts_from_1904_        ? 24107
                         : *days >= 1 && *days < 60 ? 25568
                                                    : 25569;
    const double seconds = std::round((*days - epoch) * kDay * 1000) / 1000;
    const std::string text =
        format_date(seconds, false, *days < 1 || std::fmod(seconds, kDay) != 0);
    return *days >= 0 && *days < 1 ? text.substr(text.find('T') + 1) : text;
  }

 private:
  void read_strings() {
    const std::string part = archive_.find("sharedStrings.xml");
    if (part.empty()) return;
    std::string text;
    archive_.read_xml(part, [&](const XmlPath& path) {
      // An rPh holds a guide to pronunciation.
      if (path.back().name == "t" && path.size() > 1 && path.end()[-2].name != "rPh")
        text += path.back().text;
      if (path.back().name == "si") strings_.push_back(std::exchange(text, {}));
    });
  }

  void read_styles() {
    const std::string part = archive_.find("styles.xml");
    if (part.empty()) return;
    std::map<size_t, Shows> custom;
    archive_.read_xml(part, [&](const XmlPath& path) {
      const size_t id = index_in(path.back().attribute("numFmtId"));
      if (path.size() == 3 && path[1].name == "numFmts")
        custom[id] = shown_by(path.back().attribute("formatCode"));
      if (path.size() != 3 || path[1].name != "cellXfs") return;
      styles_.push_back(custom.contains(id) ? custom[id] : shown_by_built_in(id));
    });
  }

  const ZipArchive& archive_;
  std::vector<std::string> sheet_names_;
  std::vector<std::string> sheet_parts_;
  std::vector<std::string> strings_;
  std::optional<size_t> first_visible_;
  std::vector<Shows> styles_;
  bool counts_from_1904_ = false;
};

/// Numbers are written with `decimal`, and text as it stands.
std::string sheet_as_csv(const ZipArchive& workbook, const Workbook& book, size_t sheet,
                         char decimal, DecimalVotes& votes) {
  std::vector<std::pair<std::string, size_t>> lines;  // The text, and its number of cells.
  std::vector<std::string> cells;
  std::string value;
  size_t bytes = 0;
  const auto check = [&](bool holds) {
    if (!holds)
      fail(
          "{}: the sheet is larger than a workbook's may be, or over the limit of {} bytes as "
          "text; save it as CSV",
          workbook.name(), limits::kWholeFileBytes);
  };
  workbook.read_xml(book.part_of(sheet), [&](const XmlPath& path) {
    const ZipArchive::Element& element = path.back();
    if (path.size() < 3 || path[1].name != "sheetData") return;
    if (element.name == "v" || (element.name == "t" && path.end()[-2].name != "rPh"))
      value += element.text;
    if (element.name == "c") {
      size_t column = 0;
      for (const char letter : element.attribute("r")) {
        if (letter >= 'A' && letter <= 'Z' && column <= kSheetColumns)
          column = 26 * column + static_cast<size_t>(letter - 'A' + 1);
      }
      check(std::max(column, cells.size()) <= kSheetColumns);
      cells.resize(std::max(column, cells.size() + 1));
      std::string text = book.text_of(element, std::exchange(value, {}), decimal);
      if (!is_stored_number(element)) votes.add(text);
      std::ranges::replace(text, '\n', ' ');
      cells.back() = text.find_first_of(",\"\r") == std::string::npos ? text : in_quotes(text);
      check((bytes += text.size()) <= limits::kWholeFileBytes);
    } else if (element.name == "row") {
      while (!cells.empty() && cells.back().empty()) cells.pop_back();
      const size_t row = std::max(index_in(element.attribute("r")), lines.size() + 1);
      check(row <= kSheetRows && (bytes += cells.size()) <= limits::kWholeFileBytes);
      lines.resize(row);
      lines.back() = {fmt::format("{}", fmt::join(cells, ",")), cells.size()};
      cells.clear();
    }
  });
  size_t width = 1;
  for (const auto& line : lines) width = std::max(width, line.second);
  check(width * lines.size() <= limits::kWholeFileBytes);
  std::string csv;
  for (const auto& [text, count] : lines)
    csv.append(text).append(width - std::max<size_t>(count, 1), ',') += '\n';
  return csv;
}

}  // namespace

Sheet read_sheet(const ZipArchive& workbook, const std::string& sheet, const std::string& decimal) {
  const Workbook book(workbook);
  const size_t index = book.find(sheet);
  Sheet result{.name = book.sheet_names()[index], .others = book.sheet_names()};
  std::erase(result.others, result.name);
  result.decimal = decimal == "comma" ? ',' : '.';
  DecimalVotes votes;
  result.csv = sheet_as_csv(workbook, book, index, result.decimal, votes);
  if (!decimal.empty()) return result;
  if (votes.for_comma == 0) result.ambiguous = votes.ambiguous;
  if (votes.for_comma > 0) {
    result.decimal = ',';
    result.csv = sheet_as_csv(workbook, book, index, result.decimal, votes);
  }
  return result;
}

}  // namespace loeve
