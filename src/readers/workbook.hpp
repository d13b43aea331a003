#pragma once

#include "readers/zip_archive.hpp"

namespace loeve {

/// A sheet of an .xlsx workbook as CSV, with a line for each of its rows and with ISO dates. A
/// sheet is text already, and needs the same search for its table. An empty name means the first.
std::string sheet_as_csv(const ZipArchive& workbook, const std::string& sheet);

}  // namespace loeve
