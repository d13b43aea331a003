#pragma once

#include <filesystem>
#include <string>

#include "core/json.hpp"
#include "loeve/dataset.hpp"

namespace loeve {

/// The experiments' configs and data. A file comes from the user's folder if it is there, and
/// else from the copy of configs/ and data/ that was built into the program.
class ExperimentFiles {
 public:
  explicit ExperimentFiles(std::filesystem::path folder);

  /// Names are relative to the folder of configs.
  std::string text(const std::string& name) const;
  Json config(const std::string& name) const;
  Dataset data(const DataOptions& options) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace loeve
