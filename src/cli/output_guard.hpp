#pragma once

#include "cli/commands.hpp"

namespace loeve::cli {

/// Throws if `--out` or `--plot` would replace the other, a file that the command reads, or the
/// model or the config of any run, under whatever name or link.
void check_outputs(const Arguments& arguments);

}  // namespace loeve::cli
