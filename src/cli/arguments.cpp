#include <fstream>
#include "cli/commands.hpp"
#include "core/fail.hpp"
#include "core/json.hpp"
#include "core/text.hpp"
#include "workflow/storage/file_names.hpp"

namespace loeve::cli {

bool Arguments::names_run() const {
  std::error_code error;
  if (std::filesystem::is_directory(source, error) || source.ends_with(".safetensors")) return true;
  if (!std::filesystem::is_regular_file(source, error)) return false;
  // A model file starts with its header's length in 64 bits, and no text has four zeros.
  std::string length(8, ' ');
  std::ifstream(source, std::ios::binary).read(length.data(), std::ssize(length));
  return length.ends_with(std::string(4, '\0'));
}

Options Arguments::applied_to(Options options) const {
  for (const std::string& assignment : assignments) {
    const size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      fail("--set {} has no value; write --set KEY=VALUE", shown(assignment));
    options.set(assignment.substr(0, equals), assignment.substr(equals + 1));
  }
  for (const auto& [key, value] : keys) options.set(key, value);
  for (const auto& [key, values] : lists) {
    if (!values.empty()) options.set(key, to_text(values));
  }
  if (!files.empty()) options.data.files = files;
  for (const std::string& value : missing) {
    if (std::ranges::count(options.data.missing, value) == 0) options.data.missing.push_back(value);
  }
  return options;
}

Options Arguments::training_options(const std::string& folder) const {
  // A resumed run knows its own settings.
  const std::filesystem::path saved = std::filesystem::path(folder) / run_file::kConfig;
  std::error_code error;
  const std::string config =
      resume && source.empty() && exists(saved, error) ? saved.string() : source;
  Options options = applied_to(config.empty() ? Options() : Options::from_file(config));
  if (!folder.empty()) options.out = folder;
  options.resume = options.resume || resume;
  options.quiet = options.quiet || quiet;
  options.report = options.report && !no_report;
  return options;
}

}  // namespace loeve::cli
