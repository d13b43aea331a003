#pragma once

#include <fmt/format.h>

#include "loeve/error.hpp"

namespace loeve {

/// Throws an `InputError` with a formatted message.
template <typename... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace loeve
