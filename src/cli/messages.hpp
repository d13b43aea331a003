#pragma once

#include <map>
#include <string>

namespace loeve::cli {

/// The flag of each config key that has one. Defining a flag adds it here.
std::map<std::string, std::string>& flags_of_keys();

/// A message of the library, which names a setting as `key` or `key=value`, in terms of the flags.
std::string with_flags(std::string message);

}  // namespace loeve::cli
