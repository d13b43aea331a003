#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "data/readers/byte_source.hpp"

namespace loeve {

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";

/// A NumPy array of one or two dimensions, as the text of a table with no header, so that one
/// reader serves both. Values that are `missing` in the array's own type become nan.
std::unique_ptr<ByteSource> npy_as_text(std::unique_ptr<ByteSource> bytes, const std::string& name,
                                        const std::vector<double>& missing);

/// What precedes the numbers of a float64 array in C order.
std::string npy_header(const std::vector<int64_t>& shape);

}  // namespace loeve
