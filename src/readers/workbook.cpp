#include "readers/workbook.hpp"

#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/dates.hpp"
#include "readers/text/numbers.hpp"

namespace loeve {
namespace {

using XmlPath = std::vector<ZipArchive::Element>;

constexpr size_t kSheetRows = 1'048'576;
constexpr size_t kSheetColumns = 16'384;

size_t index_in(std::string_view text) {
  return static_cast<size_t>(std::clamp(parse_number(text, '.').value_or(0), 0.0, 1e9));
}

/// Whether a number format shows a date or a time of day. One such as [h]:mm shows a duration.
bool shows_date(std::string_view code) {
  bool found = false;
  for (size_t at = 0; at < code.size(); ++at) {
    if (code[at] == '[' && code.find_first_of("hHmMsS", at) == at + 1 &&
        code.find(']', at) <= at + 3)
      return false;
    if (code[at] == '"' || code[at] == '[') {
      at = std::min(code.size(), code.find(code[at] == '"' ? '"' : ']', at + 1));
    } else if (code[at] == '\\' || code[at] == '_' || code[at] == '*') {
      ++at;
    } else {
      found = found || std::string_view("dmyhsDMYHS").find(code[at]) != std::string_view::npos;
    }
  }
  return found;
}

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
      sheet_names_.push_back(element.attribute("name"));
      sheet_parts_.push_back(targets[element.attribute("id")]);
    });
    read_strings();
    read_styles();
  }

  std::string part_of(const std::string& sheet) const {
    const auto found =
        sheet.empty() ? sheet_names_.begin() : std::ranges::find(sheet_names_, lower(sheet), lower);
    if (found == sheet_names_.end())
      fail("{} has no sheet {}; give `data.sheet` one of: {}", archive_.name(), shown(sheet),
           shown(fmt::format("{}", fmt::join(sheet_names_, ", "))));
    return sheet_parts_[found - sheet_names_.begin()];
  }

  std::string text_of(const ZipArchive::Element& cell, const std::string& value) const {
    const std::string type = cell.attribute("t");
    if (type == "s") {
      if (index_in(value) >= strings_.size())
        fail("{}: the cell {} has a text that the workbook lacks; save it again", archive_.name(),
             shown(cell.attribute("r")));
      return strings_[index_in(value)];
    }
    const size_t style = index_in(cell.attribute("s"));
    const std::optional<double> days = parse_number(value, '.');
    if (!(type.empty() || type == "n") || style >= is_date_.size() || !is_date_[style] || !days)
      return value;
    // The calendar from 1900 has a 29 February of that year, as day 60.
    const double epoch = counts_from_1904_ ? 24107 : *days >= 1 && *days < 60 ? 25568 : 25569;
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
    std::map<size_t, bool> custom;
    archive_.read_xml(part, [&](const XmlPath& path) {
      const size_t id = index_in(path.back().attribute("numFmtId"));
      if (path.size() == 3 && path[1].name == "numFmts")
        custom[id] = shows_date(path.back().attribute("formatCode"));
      if (path.size() != 3 || path[1].name != "cellXfs") return;
      const bool is_built_in = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || id == 45 ||
                               id == 47 || (id >= 50 && id <= 58);
      is_date_.push_back(custom.contains(id) ? custom[id] : is_built_in);
    });
  }

  const ZipArchive& archive_;
  std::vector<std::string> sheet_names_;
  std::vector<std::string> sheet_parts_;
  std::vector<std::string> strings_;
  std::vector<bool> is_date_;  ///< For each style.
  bool counts_from_1904_ = false;
};

}  // namespace

std::string sheet_as_csv(const ZipArchive& workbook, const std::string& sheet) {
  const Workbook book(workbook);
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
      std::string text = book.text_of(element, std::exchange(value, {}));
      std::ranges::replace(text, '\n', ' ');
      cells.back() = text.find_first_of(",\"\r") == std::string::npos ? text : csv_cell(text);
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

}  // namespace loeve
