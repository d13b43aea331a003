#pragma once

#include <cstring>
#include <string>
#include <vector>

#include "core/communicator.hpp"
#include "core/json.hpp"

/// Values as bytes, to pass between the ranks of a communicator.
namespace loeve {

template <typename T>
Json pack_array(const std::vector<T>& values) {
  const auto* bytes = reinterpret_cast<const uint8_t*>(values.data());
  return Json::binary(std::vector<uint8_t>(bytes, bytes + values.size() * sizeof(T)));
}

template <typename T>
std::vector<T> unpack_array(const Json& packed) {
  const std::vector<uint8_t>& bytes = packed.get_binary();
  std::vector<T> values(bytes.size() / sizeof(T));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), bytes.size());
  return values;
}

std::string to_bytes(const Json& value);
Json from_bytes(const std::string& bytes);

/// Every rank's object, merged into one.
Json merged_over(Communicator& ranks, const Json& object);

}  // namespace loeve
