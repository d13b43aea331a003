#pragma once

namespace loeve {

inline constexpr const char* kVersion = "0.2.0";

}  // namespace loeve
