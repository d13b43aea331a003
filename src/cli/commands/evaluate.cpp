#include "cli/source.hpp"
#include "models/channels/channels.hpp"

namespace loeve::cli {

void evaluate(const Arguments& arguments, Console& console) {
  const Source source = open_run(arguments, console);
  const Json scores =
      scores_json(source.fit.value(), read_observations(source, arguments.files, console));
  write_result(arguments.out, to_text(scores, 2) + "\n");
}

}  // namespace loeve::cli
