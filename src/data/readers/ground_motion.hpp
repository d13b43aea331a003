#pragma once

#include <string>
#include <string_view>

namespace loeve {

/// Whether a file that starts so is a record of PEER's strong-motion database. Its four lines of
/// heading take about 300 bytes.
bool is_ground_motion(std::string_view start);

/// Such a record as the text of a table: `seconds`, and then `acceleration`, `velocity` or
/// `displacement`, in the file's own unit.
std::string ground_motion_as_text(std::string_view bytes, const std::string& name);

}  // namespace loeve
