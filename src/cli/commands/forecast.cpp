#include "cli/answers.hpp"
#include "cli/points.hpp"
#include "core/fail.hpp"
#include "data/dataset.hpp"

namespace loeve::cli {

void forecast(const Arguments& arguments, Console& console) {
  if (arguments.names_run()) {
    check_not_training(arguments);
    if (!arguments.files.empty())
      fail(
          "a run forecasts from its own rows; take in new ones with `loeve update`, or give the "
          "points with --at");
    return predict(arguments, console);
  }
  check_points(arguments);
  const DataOptions data = arguments.training_options(arguments.run).data;
  if (!arguments.at.empty() && !data.each.empty()) {
    const auto list_points = [&](Reading& reading) {
      const Source source{.schema = reading.data.schema, .reading = reading_like(data)};
      reading.blank =
          for_every_series(all_points(arguments, source, console), reading.data.series_names);
    };
    return train_and_answer(arguments, console, jobs::forecast({}, request_of(arguments)),
                            list_points);
  }
  const auto points = [&](const Fit& fit) {
    return all_points(arguments, source_of(fit, {}), console);
  };
  train_and_answer(
      arguments, console,
      jobs::forecast({points, arguments.ahead && arguments.step.empty()}, request_of(arguments)));
}

}  // namespace loeve::cli
