#pragma once

namespace loeve {

inline constexpr const char* kVersion = "0.4.0";

}  // namespace loeve
