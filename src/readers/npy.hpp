#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "readers/byte_source.hpp"

namespace loeve {

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";

/// A NumPy array of one or two dimensions, as the text of a table with no header, so that one
/// reader serves both. `start` holds the bytes already taken from `rest`.
std::unique_ptr<ByteSource> npy_as_text(std::string start, std::unique_ptr<ByteSource> rest,
                                        const std::string& name);

/// What precedes the numbers of a float64 array in C order.
std::string npy_header(const std::vector<int64_t>& shape);

}  // namespace loeve
