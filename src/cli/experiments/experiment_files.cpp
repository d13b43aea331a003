#include "cli/experiments/experiment_files.hpp"

#include <map>

#include "core/fail.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "data/collector.hpp"
#include "data/readers/table_reader.hpp"

namespace loeve {

ExperimentFiles::ExperimentFiles(std::filesystem::path folder) : folder_(std::move(folder)) {
  if (!folder_.empty() && !is_directory(folder_))
    fail("--configs {} is not a folder", shown(folder_.string()));
}

std::string ExperimentFiles::text(const std::string& name) const {
  static const std::map<std::string, std::string_view> kShipped = {
#include "shipped_files.inc"
  };
  const auto shipped =
      kShipped.find((std::filesystem::path("configs") / name).lexically_normal().string());
  if (shipped == kShipped.end() || (!folder_.empty() && exists(folder_ / name)))
    return read_file(folder_ / name);
  return std::string(shipped->second);
}

Json ExperimentFiles::config(const std::string& name) const {
  return parse_config(text(name), name);
}

Dataset ExperimentFiles::data(const DataOptions& options) const {
  Collector collector;
  for (const std::string& name : options.files) {
    TableReader reader(bytes_of(text(name)), name, options);
    for (std::vector<Dataset> batches; !(batches = reader.next()).empty();) collector.add(batches);
    reader.finish(Monitor::silent());
  }
  return collector.take();
}

}  // namespace loeve
