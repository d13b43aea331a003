#pragma once

namespace loeve {

inline constexpr const char* kVersion = "0.3.0";

}  // namespace loeve
