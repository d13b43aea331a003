#include "data/readers/holidays.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/calendar/dates.hpp"
#include "data/readers/reading.hpp"

namespace loeve {

std::vector<std::string> read_holidays(const std::string& file, const DataOptions& options) {
  const auto read = [&](const char* dates, std::vector<std::string> names) {
    return read_files({.files = {file},
                       .x = {dates},
                       .encoding = options.encoding,
                       .date_order = options.date_order,
                       .covariates = std::move(names)},
                      {.needs_y = false}, limits::kRowsInMemory, Monitor::silent());
  };
  // The dates are in the first column or the second, and any names are in the other.
  bool are_second = false;
  try {
    are_second = read("2", {}).data.schema.x[0].is_date;
  } catch (const InputError&) {
    // Reading the first column says what is wrong, if anything is.
    are_second = false;
  }
  const char* const dates = are_second ? "2" : "1";
  Reading found = read(dates, {});
  if (found.files[0]["columns"].size() > 1) found = read(dates, {are_second ? "1" : "2"});
  const Dataset& table = found.data;
  if (!table.schema.x[0].is_date || found.skipped > 0)
    fail(
        "`holidays` is {}, but not every row of it has a date; give a date such as 2024-12-25 in "
        "the first column",
        shown(file));
  std::vector<std::string> holidays;
  for (size_t row = 0; row < table.size(); ++row) {
    const double offset = table.utc_offset.empty() ? 0 : table.utc_offset[row];
    std::string& text = holidays.emplace_back(
        format_date(table.x[row] + offset, /*is_zoned=*/false, /*with_time=*/false));
    if (!table.covariates.empty() && !table.schema.covariates[0].categories.empty())
      text +=
          " " + table.schema.covariates[0].categories[static_cast<size_t>(table.covariates[row])];
  }
  return holidays;
}

}  // namespace loeve
