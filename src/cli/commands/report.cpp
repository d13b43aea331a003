#include "cli/commands.hpp"
#include "loeve/storage.hpp"
#include "workflow/storage/file_names.hpp"

namespace loeve::cli {

void report(const Arguments& arguments, Console& console) {
  const std::filesystem::path source = arguments.source;
  const Fit fit = load(source);
  const std::filesystem::path beside =
      (is_directory(source) ? source : source.parent_path()) / run_file::kReport;
  const std::string file = arguments.out.empty() ? beside.string() : arguments.out;
  write_report(fit, file, console);
  console.note("wrote " + file);
}

}  // namespace loeve::cli
