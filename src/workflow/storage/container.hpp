#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

/// The safetensors layout, for float64 arrays, with a checksum. It needs no LibTorch.
namespace loeve {

struct Container {
  struct Array {
    std::vector<int64_t> shape;
    std::string_view bytes;
  };
  std::string settings;  ///< JSON text.
  std::map<std::string, Array> arrays;
  int version = 0;  ///< Of the format that it was read from.
};

struct Format {
  const char* name;
  int version;
};

std::string encode(const Container& container, const Format& format);

/// Checks the format, the version, the checksum, and every name, shape, offset and size.
/// The arrays point into `bytes`. Throws an `InputError` that says what is wrong.
Container decode(std::string_view bytes, const Format& format);

}  // namespace loeve
