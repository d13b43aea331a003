#include "core/packing.hpp"

namespace loeve {

std::string to_bytes(const Json& value) {
  std::string bytes;
  Json::to_cbor(value, bytes);
  return bytes;
}

Json from_bytes(const std::string& bytes) {
  return Json::from_cbor(bytes);
}

Json merged_over(Communicator& ranks, const Json& object) {
  if (ranks.size() == 1) return object;
  return from_bytes(
      ranks.reduce(to_bytes(object), [](const std::string& lower, const std::string& higher) {
        Json both = from_bytes(lower);
        both.update(from_bytes(higher));
        return to_bytes(both);
      }));
}

}  // namespace loeve
