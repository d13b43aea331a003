#include "data/dataset.hpp"

#include <algorithm>
#include <cmath>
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

void warn_of_holes(const Dataset& data, const char* rows, Monitor& monitor) {
  const size_t width = data.schema.covariates.size();
  for (size_t c = 0; c < width; ++c) {
    size_t holes = 0;
    for (size_t i = c; i < data.covariates.size(); i += width)
      holes += std::isnan(data.covariates[i]) ? 1 : 0;
    if (holes > 0)
      monitor.warn(
          fmt::format("the covariate {} is missing in {} of the {} {}; the model takes its "
                      "likeliest value there",
                      shown(data.schema.covariates[c].name), holes, data.size(), rows));
  }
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

Dataset take_rows(Dataset& data, const std::function<bool(size_t row)>& is_taken) {
  std::vector<int64_t> kept;
  std::vector<int64_t> taken;
  for (size_t row = 0; row < data.size(); ++row)
    (is_taken(row) ? taken : kept).push_back(static_cast<int64_t>(row));
  Dataset result = rows_at(data, taken);
  const std::shared_ptr<const Cells> cells = data.cells;
  data = rows_at(data, kept);
  data.cells = cells;
  return result;
}

std::vector<double> covariates_as(const Dataset& data, const std::vector<Covariate>& known) {
  const std::vector<Covariate>& own = data.schema.covariates;
  std::vector<double> values(data.size() * known.size());
  for (size_t c = 0; c < known.size(); ++c) {
    const auto column = std::ranges::find(own, known[c].name, &Covariate::name);
    if (column == own.end()) {
      fail(
          "the model needs the covariate {} at each point; give the points as a table with that "
          "column",
          shown(known[c].name));
    }
    const std::vector<std::string>& categories = known[c].categories;
    if (categories.empty() != column->categories.empty()) {
      fail("the covariate {} held {} in training; give the same here", shown(known[c].name),
           categories.empty() ? "numbers" : "words");
    }
    for (size_t row = 0; row < data.size(); ++row) {
      double& value = values[row * known.size() + c];
      value = data.covariates[row * own.size() + (column - own.begin())];
      if (categories.empty()) continue;
      if (!(value >= 0 && value < static_cast<double>(column->categories.size())))
        fail("the covariate {} is {} at row {}; it must be an index into its categories",
             shown(known[c].name), value, row + 1);
      const std::string& word = column->categories[static_cast<size_t>(value)];
      const auto found = std::ranges::find(categories, word);
      if (found == categories.end()) {
        fail("the covariate {} is {} at row {}, which training never saw{}; use one that it saw",
             shown(known[c].name), shown(word), row + 1, suggestion(word, categories));
      }
      value = static_cast<double>(found - categories.begin());
    }
  }
  return values;
}

}  // namespace loeve
