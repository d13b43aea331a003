#include "data/dataset.hpp"

#include <algorithm>
#include <cmath>
#include "core/fail.hpp"

namespace loeve {

void check_dataset(const Dataset& data, bool needs_y) {
  if (data.schema.x.empty() || data.x.size() % data.schema.x.size() != 0) {
    fail("the data set has {} x values for {} inputs; give each row one for each input",
         data.x.size(), data.schema.x.size());
  }
  const auto check_length = [&](const char* name, size_t length, bool optional) {
    if (length == data.size() || (optional && length == 0)) return;
    fail("the data set has {} rows of x but {} of {}; give one for each row", data.size(), length,
         name);
  };
  check_length("y", data.y.size(), !needs_y);
  check_length("y_err", data.y_err.size(), true);
  check_length("series", data.series.size(), true);
  const auto check_values = [](const char* name, const auto& values, const char* rule,
                               auto is_good) {
    const auto bad = std::ranges::find_if_not(values, is_good);
    if (bad != values.end())
      fail("{}[{}] is {}; it must be {}", name, bad - values.begin(), *bad, rule);
  };
  const auto finite = [](double value) { return std::isfinite(value); };
  check_values("x", data.x, "finite", finite);
  check_values("y", data.y, "finite", finite);
  check_values("y_err", data.y_err, "a standard deviation, at least 0",
               [&](double value) { return finite(value) && value >= 0; });
  check_values("series", data.series, "an index into series_names",
               [&](int64_t index) { return index >= 0 && index < std::ssize(data.series_names); });
}

}  // namespace loeve
