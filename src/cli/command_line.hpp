#pragma once

#include <functional>

#include "cli/commands.hpp"

namespace loeve::cli {

using Command = std::function<void(const Arguments&, Console&)>;

/// Fills in `arguments` and returns the command to run; none if help or the version was printed.
/// Throws an `InputError` for a wrong call.
Command parse_command_line(int argc, const char* const* argv, Arguments& arguments);

/// Bash completion for the commands and their flags.
std::string completion_script();

}  // namespace loeve::cli
