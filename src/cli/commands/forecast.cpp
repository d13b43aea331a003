#include "cli/answers.hpp"
#include "cli/points.hpp"
#include "core/fail.hpp"

namespace loeve::cli {

void forecast(const Arguments& arguments, Console& console) {
  check_points(arguments);
  if (!arguments.at.empty() && !arguments.training_options(arguments.run).data.each.empty())
    fail("--at needs the models of all the series; add --run, and then use `loeve predict`");
  const auto points = [&](const Fit& fit) {
    Source source = source_of(fit, {});
    source.reading.missing = arguments.missing;
    return all_points(arguments, source, console);
  };
  train_and_answer(
      arguments, console,
      jobs::forecast({points, arguments.ahead && arguments.step.empty()}, request_of(arguments)));
}

}  // namespace loeve::cli
