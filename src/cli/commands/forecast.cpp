#include "cli/jobs.hpp"
#include "cli/points.hpp"
#include "core/fail.hpp"
#include "data/collector.hpp"
#include "data/dataset.hpp"
#include "data/dates.hpp"

namespace loeve::cli {
namespace {

/// The rows of `blank` at these points, for their covariates.
Dataset with_covariates(const Dataset& points, const Dataset& blank) {
  std::map<double, int64_t> row_at;
  for (size_t row = 0; row < blank.size() && blank.schema.x.size() == 1; ++row)
    row_at[blank.x[row]] = static_cast<int64_t>(row);
  std::vector<int64_t> rows;
  for (const double x : points.x) {
    const auto near = row_at.lower_bound(x - 1e-13 * std::abs(x));
    if (near == row_at.end() || near->first > x + 1e-13 * std::abs(x)) {
      fail(
          "the model needs its covariates at {} = {}; add a row with them and an empty y to the "
          "data, or give the points with --at",
          points.schema.x[0].name, format_input(x, points.schema.x[0]));
    }
    rows.push_back(near->second);
  }
  Dataset found = unnamed_rows_at(blank, rows);
  found.y.clear();
  return found;
}

}  // namespace

void forecast(const Arguments& arguments, Console& console) {
  check_points(arguments);
  const PredictionRequest request = request_of(arguments);
  const std::string each = arguments.training_options(arguments.run).data.each;
  train_and_answer(
      arguments, console, [&](const Fit& fit, const Dataset& known, const Dataset& blank) {
        if (!each.empty() && !arguments.at.empty())
          fail("--at needs the models of all the series; add --run, and then use `loeve predict`");
        Source source = source_of(fit, {});
        source.reading.missing = arguments.missing;
        Collector collector;
        for_each_batch(arguments, source, SIZE_MAX / 8, console,
                       [&](const Dataset& batch) { collector.add(std::array{batch}); });
        Dataset points = collector.take();
        if (arguments.at.empty() && !known.schema.covariates.empty())
          points = with_covariates(points, blank);
        return Answer{points, prediction_table(fit, points, request)};
      });
}

}  // namespace loeve::cli
