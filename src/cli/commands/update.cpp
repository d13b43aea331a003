#include "cli/source.hpp"
#include "fit/ensemble.hpp"
#include "loeve/jobs.hpp"
#include "workflow/run/run_folder.hpp"

namespace loeve::cli {

void update(const Arguments& arguments, Console& console) {
  const Source source = open_run(arguments, console);
  const Fit fit = (arguments.refit ? refit : loeve::update)(
      source.fit.value(), read_observations(source, arguments.files, console), console);
  write_run(fit, arguments.out, !arguments.no_report, console);
  console.note(
      fmt::format("wrote {}, with {} rows", arguments.out, fit.model().record.summary.rows));
}

}  // namespace loeve::cli
