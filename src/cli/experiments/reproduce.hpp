#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "core/communicator.hpp"
#include "loeve/monitor.hpp"

namespace loeve {

struct ReproduceOptions {
  std::string experiment;  ///< Its name, or "all".
  std::optional<int64_t> seeds;
  std::filesystem::path out;
  std::filesystem::path configs;                ///< Empty for the shipped files.
  Communicator& ranks = Communicator::alone();  ///< Shares out the runs. Only its leader writes.
};

/// Runs experiments into a folder, and returns their tables as Markdown. Runs that the folder
/// already holds, from the same settings, are not repeated.
std::string reproduce(const ReproduceOptions& options, Monitor& monitor);

}  // namespace loeve
