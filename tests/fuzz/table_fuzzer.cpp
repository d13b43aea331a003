#include <cmath>
#include <cstdlib>

#include "data/readers/row_source.hpp"
#include "loeve/error.hpp"

// Any bytes, of any format that is read, must give finite rows or an InputError, under each way of
// naming columns.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::array<loeve::DataOptions, 8> choices = {
      {{},
       {.x = {"1"}, .y = "2", .missing = {"-99"}, .accounting = true},
       {.wide = true},
       {.matrix = true},
       {.across = true},
       {.y = "1", .time = {"2,3"}},
       {.x = {"1"}, .y = "2", .covariates = {"3"}},
       {.x = {"row"}, .y = "y", .y_err = "3", .series = "1"}}};
  try {
    const auto source =
        loeve::open_rows(loeve::bytes_of({reinterpret_cast<const char*>(data), size}), "table",
                         choices[size % 2 == 0 ? 0 : size / 2 % choices.size()]);
    loeve::RowSource& reader = *source;
    for (const loeve::Dataset& rows : reader.next()) {
      if (rows.y.size() != rows.size()) std::abort();
      for (size_t i = 0; i < rows.size(); ++i) {
        if (!std::isfinite(rows.x[i]) || !std::isfinite(rows.y[i])) std::abort();
      }
    }
    reader.finish(loeve::Monitor::silent());
    loeve::to_text(reader.describe());
  } catch (const loeve::InputError&) {
    return 0;
  }
  return 0;
}
