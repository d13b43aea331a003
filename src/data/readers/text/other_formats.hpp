#pragma once

#include <string>
#include <string_view>

namespace loeve {

/// Throws if a file's first bytes are those of a format that loeve does not read. The error names
/// the format, and how to get a table from it.
void refuse_other_formats(std::string_view start, const std::string& name);

}  // namespace loeve
