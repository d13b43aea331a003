#include "cli/source.hpp"
#include "fit/fit_state.hpp"

namespace loeve::cli {

void evaluate(const Arguments& arguments, Console& console) {
  const Source source = open_run(arguments, console);
  const Metrics metrics =
      source.fit.value().evaluate(read_observations(source, arguments.files, console));
  write_result(arguments.out, to_text(to_json(metrics), 2) + "\n");
}

}  // namespace loeve::cli
