#include "cli/source.hpp"
#include "fit/model.hpp"

namespace loeve::cli {

void evaluate(const Arguments& arguments, Console& console) {
  const Source source = open_run(arguments, console);
  const Json scores =
      source.fit.value().model().scores(read_observations(source, arguments.files, console));
  write_result(arguments.out, to_text(scores, 2) + "\n");
}

}  // namespace loeve::cli
