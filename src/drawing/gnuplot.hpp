#pragma once

#include <string>

namespace loeve {

/// Runs gnuplot on a script, with no shell and no start-up file, and returns what it wrote.
std::string run_gnuplot(const std::string& script);

}  // namespace loeve
