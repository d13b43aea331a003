#pragma once

#include <string>
#include <string_view>

namespace loeve {

inline constexpr std::string_view kLabViewMagic = "LabVIEW Measurement";

/// A LabVIEW measurement file as a plain table with the same line numbers. Where it leaves x out,
/// that is X0 plus Delta_X for each row.
std::string labview_as_text(const std::string& bytes);

}  // namespace loeve
