#pragma once

#include "loeve/dataset.hpp"

namespace loeve {

/// The rows of a table of dates, each as "2024-12-25" and then its name, if a column beside the
/// dates has one. Of the options, only the order of dates counts.
std::vector<std::string> read_holidays(const std::string& file, const DataOptions& options);

}  // namespace loeve
