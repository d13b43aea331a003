#include "data/readers/text/other_formats.hpp"

#include <array>
#include "core/encoding.hpp"
#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

struct OtherFormat {
  std::string_view signature;
  const char* what;
  const char* way_out;
};

constexpr const char* kUnpack = "unpack it first, or pipe it to `data.files` -";
constexpr const char* kThroughXarray =
    "save a variable as CSV, as with xarray.open_dataset(FILE)[NAME].to_dataframe().to_csv(...), "
    "or pass it to loeve's Python package";
constexpr const char* kAsHeights = "save its values as a TIFF file of one band, or as CSV";

constexpr std::array<OtherFormat, 18> kOtherFormats = {{
    {"\xD0\xCF\x11\xE0", "a workbook of the old kind, or has a password",
     "in the spreadsheet choose File > Save As > .xlsx or CSV"},
    {"BZh9", "packed, but not with gzip", kUnpack},
    {"\3757zXZ", "packed, but not with gzip", kUnpack},
    {"\x28\xB5\x2F\xFD", "packed, but not with gzip", kUnpack},
    {"PAR1\x15", "a Parquet file",
     "save it as CSV, as with pandas.read_parquet(FILE).to_csv(...), or pass that table to loeve's "
     "Python package"},
    {"ARROW1", "an Arrow or Feather file",
     "save it as CSV, as with pandas.read_feather(FILE).to_csv(...)"},
    {"CDF\x01", "a NetCDF file", kThroughXarray},
    {"CDF\x02", "a NetCDF file", kThroughXarray},
    {"CDF\x05", "a NetCDF file", kThroughXarray},
    {"\x89HDF", "an HDF5 or NetCDF file", kThroughXarray},
    {"SIMPLE  =", "a FITS file",
     "save a table as CSV, as with astropy.table.Table.read(FILE).write(\"table.csv\"), or an "
     "image as .npy"},
    {"SQLite format 3", "an SQLite database", "save a table as CSV, as with sqlite3 -csv -header"},
    {"MATLAB 5.0 MAT-file", "a MATLAB file", "save its array as CSV, as with writematrix"},
    {"MATLAB 7.3 MAT-file", "a MATLAB file", "save its array as CSV, as with writematrix"},
    {"%PDF-", "a PDF document", "copy its table into a CSV file"},
    {"\x89PNG", "a PNG picture", kAsHeights},
    {"\xFF\xD8\xFF", "a JPEG picture", kAsHeights},
    {"<?xml", "an XML file", "save its table as CSV, as with pandas.read_xml(FILE).to_csv(...)"},
}};

/// A table may open with a bracket too, as in "[s],[m]", but not with two, or with a quote after
/// it.
bool is_json(std::string_view text, const std::string& name) {
  const std::string_view rest = trim(text.substr(text.empty() ? 0 : 1));
  if (text.starts_with('{')) return rest.starts_with('"');
  return text.starts_with('[') &&
         (rest.find_first_of("{[\"") == 0 || lower(name).ends_with(".json"));
}

}  // namespace

void refuse_other_formats(std::string_view start, const std::string& name) {
  const auto refuse = [&](const char* what, const char* way_out) {
    fail("{} is {}; {}", name, what, way_out);
  };
  start = start.substr(0, 8192);
  for (const auto& [signature, what, way_out] : kOtherFormats) {
    if (start.starts_with(signature)) refuse(what, way_out);
  }
  const std::string_view text =
      trim(start.substr(start.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0));
  const std::string lowered = lower(text);
  if (is_json(text, name))
    refuse("a JSON file",
           "save its table as CSV, as with pandas.json_normalize(RECORDS).to_csv(...)");
  if (lowered.starts_with("<!doctype html") || lowered.starts_with("<html"))
    refuse("a web page", "download the file that it shows, and not the page");
  // ARFF files have attributes too, but their rows are a plain table.
  if (lowered.find("\n@attribute series_name") != std::string::npos ||
      lowered.find("\n@frequency") != std::string::npos || lower(name).ends_with(".tsf"))
    refuse("a .tsf file, of the Monash archive's format",
           "save it as a CSV file with the columns series, date and value, and add "
           "`data.each=series`");
}

}  // namespace loeve
