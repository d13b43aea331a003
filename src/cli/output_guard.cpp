#include "cli/output_guard.hpp"

#include "core/fail.hpp"
#include "core/json.hpp"
#include "core/text.hpp"
#include "data/config/config.hpp"
#include "workflow/storage/file_names.hpp"

namespace loeve::cli {
namespace {

using std::filesystem::path;

bool is_same_file(const path& a, const path& b) {
  std::error_code error;
  if (exists(a, error)) return is_regular_file(a, error) && equivalent(a, b, error);
  return weakly_canonical(absolute(a), error) == weakly_canonical(absolute(b), error);
}

/// The files that a folder needs to be opened or resumed as a run.
void add_run_files(const path& folder, std::vector<path>& files) {
  for (const char* name :
       {run_file::kModel, run_file::kConfig, run_file::kCheckpoint, run_file::kMetrics})
    files.push_back(folder / name);
  std::error_code error;
  for (const auto& entry :
       std::filesystem::directory_iterator(folder / run_file::kSeriesFolder, error))
    files.push_back(entry.path());
}

std::vector<path> inputs_of(const Arguments& arguments) {
  std::error_code error;
  const path source = arguments.source;
  const bool is_config = is_regular_file(source, error) && !arguments.names_run();
  std::vector<path> inputs;
  for (const std::string& file :
       files_read_by(arguments.applied_to(is_config ? Options::from_file(source) : Options())))
    inputs.insert(inputs.end(), {file == "-" ? "/dev/stdin" : file, file + ".msk"});
  for (const std::string& file : {arguments.source, arguments.at, arguments.given}) {
    if (!file.empty()) inputs.emplace_back(file == "-" ? "/dev/stdin" : file);
  }
  for (const std::string& folder : {arguments.source, arguments.run}) {
    if (!folder.empty()) add_run_files(folder, inputs);
  }
  return inputs;
}

}  // namespace

void check_outputs(const Arguments& arguments) {
  std::vector<std::pair<const char*, std::string>> earlier;
  for (const auto& [flag, output] : {std::pair("--out", arguments.out),
                                     {"--plot", arguments.plot},
                                     {"--forecasts", arguments.forecasts}}) {
    if (output.empty() || output == "-") continue;
    std::vector<path> kept = inputs_of(arguments);
    std::error_code error;
    const path folder = weakly_canonical(absolute(path(output)), error).parent_path();
    for (const path& run : {folder, folder.parent_path()}) {
      if (exists(run / run_file::kModel, error) || exists(run / run_file::kCheckpoint, error) ||
          (exists(run / run_file::kSeriesFolder, error) && exists(run / run_file::kMetrics, error)))
        add_run_files(run, kept);
    }
    for (const path& file : kept) {
      if (is_same_file(output, file))
        fail("{} {} would replace {}, which is an input or belongs to a run; choose another name",
             flag, shown(output), shown(file.string()));
    }
    for (const auto& [other, file] : earlier) {
      if (is_same_file(output, file))
        fail("{} and {} are both {}; give each a name of its own", other, flag, shown(output));
    }
    earlier.emplace_back(flag, output);
  }
}

}  // namespace loeve::cli
