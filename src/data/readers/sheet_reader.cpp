#include "data/readers/sheet_reader.hpp"

#include <fmt/ranges.h>
#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {

SheetReader::SheetReader(const ZipArchive& workbook, DataOptions options, const Purpose& purpose)
    : file_(workbook.name()), sheet_(read_sheet(workbook, options.sheet, options.decimal)) {
  options.separator = "comma";
  options.decimal = sheet_.decimal == ',' ? "comma" : "point";
  options.encoding.clear();
  naming_other_sheets([&] {
    table_ = std::make_unique<TableReader>(bytes_of(std::move(sheet_.csv)), file_, options, purpose,
                                           "xlsx");
  });
}

std::vector<Dataset> SheetReader::next() {
  std::vector<Dataset> batches;
  naming_other_sheets([&] { batches = table_->next(); });
  return batches;
}

void SheetReader::finish(Monitor& monitor) const {
  naming_other_sheets([&] { table_->finish(monitor); });
  if (sheet_.ambiguous.empty()) return;
  fail(
      "{}: the comma in a text such as {} may set off thousands or decimals; add "
      "`data.decimal=point` or `data.decimal=comma`",
      file_, shown(sheet_.ambiguous));
}

Json SheetReader::describe() const {
  Json file = table_->describe();
  file["sheet"] = sheet_.name;
  file["other_sheets"] = sheet_.others;
  return file;
}

void SheetReader::naming_other_sheets(const std::function<void()>& work) const {
  try {
    work();
  } catch (const InputError& error) {
    if (sheet_.others.empty()) throw;
    fail("{}; this is the sheet {}, and `data.sheet` takes the others: {}", error.what(),
         shown(sheet_.name), shown(fmt::format("{}", fmt::join(sheet_.others, ", "))));
  }
}

}  // namespace loeve
