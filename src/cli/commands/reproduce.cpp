#include "cli/experiments/reproduce.hpp"

#include "cli/commands.hpp"

namespace loeve::cli {

void reproduce(const Arguments& arguments, Console& console) {
  const std::string folder = arguments.out.empty() ? "results" : arguments.out;
  Console::catch_signals();
  const std::string tables = loeve::reproduce(
      {arguments.source, arguments.seeds, folder, arguments.configs, *arguments.ranks}, console);
  console.note("the tables and figures are in " + folder);
  write_result("", tables);
}

}  // namespace loeve::cli
