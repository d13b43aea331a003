#include <fmt/format.h>
#include <zlib.h>

#include <cstdlib>

#include "loeve/error.hpp"
#include "workflow/storage/container.hpp"

namespace {

void try_to_decode(const std::string& bytes) {
  try {
    for (const auto& [name, array] : loeve::decode(bytes, {"loeve-model", 1}).arrays) {
      if (array.bytes.data() + array.bytes.size() > bytes.data() + bytes.size()) std::abort();
    }
  } catch (const loeve::InputError&) {
    return;
  }
}

}  // namespace

// The input is tried as a whole file, and as a header with a right length and checksum, so that
// the checks behind those two are reached.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string input(reinterpret_cast<const char*>(data), size);
  try_to_decode(input);
  const uint64_t length = size;
  std::string file =
      std::string(reinterpret_cast<const char*>(&length), 8) + input + std::string(48, '\0');
  if (const size_t key = file.find(R"("crc32":")"); key != std::string::npos) {
    file.erase(key + 9, 8);
    file.insert(key + 9,
                fmt::format("{:08x}",
                            crc32_z(0, reinterpret_cast<const Bytef*>(file.data()), file.size())));
  }
  try_to_decode(file);
  return 0;
}
