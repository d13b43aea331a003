#pragma once

#include "data/readers/zip_archive.hpp"

namespace loeve {

/// A sheet of an .xlsx workbook. It is text already, and needs the same search for its table as a
/// CSV file.
struct Sheet {
  std::string name;
  std::vector<std::string> others;  ///< The names of the workbook's other sheets.
  std::string csv;                  ///< A line for each of its rows, with ISO dates.
  char decimal = '.';
  /// A text cell such as "1,250" that nothing tells the meaning of, or empty.
  std::string ambiguous;
};

/// An empty `sheet` means the first that is not hidden. `decimal` is the mark in cells of text,
/// "point" or "comma"; if it is empty, those cells decide.
Sheet read_sheet(const ZipArchive& workbook, const std::string& sheet, const std::string& decimal);

}  // namespace loeve
