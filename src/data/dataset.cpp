#include "data/dataset.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include "core/fail.hpp"
#include "core/text.hpp"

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
  check_length("limit", data.limit.size(), true);
  check_length("utc_offset", data.utc_offset.size(), true);
  if (data.covariates.size() != data.size() * data.schema.covariates.size()) {
    fail(
        "the data set has {} covariate values for {} rows of {} covariates; give each row one for "
        "each",
        data.covariates.size(), data.size(), data.schema.covariates.size());
  }
  for (const Covariate& covariate : data.schema.covariates) {
    if (std::ranges::count(data.schema.covariates, covariate.name, &Covariate::name) > 1)
      fail("two covariates are called {}; give each a name of its own", shown(covariate.name));
  }
  const auto check_values = [](const char* name, const auto& values, const char* rule,
                               auto is_good) {
    const auto bad = std::ranges::find_if_not(values, is_good);
    if (bad != values.end())
      fail("{}[{}] is {}; it must be {}", name, bad - values.begin(), *bad, rule);
  };
  const auto finite = [](double value) { return std::isfinite(value); };
  check_values("x", data.x, "finite", finite);
  check_values("y", data.y, "finite", finite);
  check_values("covariates", data.covariates, "finite, or NaN where it is missing",
               [](double value) { return !std::isinf(value); });
  check_values("utc_offset", data.utc_offset, "under a day",
               [](double seconds) { return std::abs(seconds) < 86400; });
  check_values("limit", data.limit, "-1, 0 or 1", [](int8_t side) { return std::abs(side) <= 1; });
  check_values("y_err", data.y_err, "a standard deviation, at least 0",
               [&](double value) { return finite(value) && value >= 0; });
  check_values("series", data.series, "an index into series_names",
               [&](int64_t index) { return index >= 0 && index < std::ssize(data.series_names); });
}

Dataset rows_at(const Dataset& data, std::span<const int64_t> rows) {
  Dataset result = unnamed_rows_at(data, rows);
  result.series_names = data.series_names;
  for (size_t i = 0; i < rows.size() && !data.series.empty(); ++i)
    result.series.push_back(data.series[rows[i]]);
  return result;
}

Dataset unnamed_rows_at(const Dataset& data, std::span<const int64_t> rows) {
  const auto taken = [&](const auto& values, size_t width) {
    std::decay_t<decltype(values)> result;
    if (values.empty()) return result;
    result.reserve(rows.size() * width);
    for (const int64_t row : rows)
      result.insert(result.end(), values.begin() + row * width, values.begin() + (row + 1) * width);
    return result;
  };
  return {taken(data.x, data.schema.x.size()),
          taken(data.y, 1),
          taken(data.y_err, 1),
          {},
          {},
          data.schema,
          nullptr,
          taken(data.covariates, data.schema.covariates.size()),
          taken(data.limit, 1),
          taken(data.utc_offset, 1)};
}

Dataset for_every_series(const Dataset& points, const std::vector<std::string>& names) {
  if (!points.series.empty()) return points;
  const auto count = static_cast<int64_t>(points.size());
  std::vector<int64_t> rows;
  std::vector<int64_t> series;
  for (int64_t i = 0; i < count * std::ssize(names); ++i) {
    rows.push_back(i % count);
    series.push_back(i / count);
  }
  Dataset repeated = unnamed_rows_at(points, rows);
  repeated.series = std::move(series);
  repeated.series_names = names;
  return repeated;
}

Dataset take_rows(Dataset& data, const std::function<bool(size_t row)>& is_taken) {
  std::vector<int64_t> kept;
  std::vector<int64_t> taken;
  for (size_t row = 0; row < data.size(); ++row)
    (is_taken(row) ? taken : kept).push_back(static_cast<int64_t>(row));
  Dataset result = rows_at(data, taken);
  if (taken.empty()) return result;
  const std::shared_ptr<const Cells> cells = data.cells;
  data = rows_at(data, kept);
  data.cells = cells;
  return result;
}

Dataset in_order(Dataset data) {
  const size_t inputs = data.schema.x.size();
  const auto before = [&](int64_t a, int64_t b) {
    if (!data.series.empty() && data.series[a] != data.series[b])
      return data.series[a] < data.series[b];
    const std::span<const double> x = data.x;
    return std::ranges::lexicographical_compare(x.subspan(a * inputs, inputs),
                                                x.subspan(b * inputs, inputs));
  };
  std::vector<int64_t> order(data.size());
  std::iota(order.begin(), order.end(), 0);
  if (std::ranges::is_sorted(order, before)) return data;
  std::ranges::stable_sort(order, before);
  return rows_at(data, order);
}

Dataset take_blanks(Dataset& data) {
  return take_rows(data, [&](size_t row) { return std::isnan(data.y[row]); });
}

}  // namespace loeve
