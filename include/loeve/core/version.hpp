#pragma once

namespace loeve {

inline constexpr const char* kVersion = "0.1.0";

}  // namespace loeve
