#include "workflow/storage/container.hpp"

#include <zlib.h>

#include <algorithm>
#include <bit>
#include <cstring>

#include "core/fail.hpp"
#include "core/json.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

static_assert(std::endian::native == std::endian::little, "safetensors is little-endian");

constexpr size_t kLengthBytes = 8;
constexpr std::string_view kChecksumKey = R"("crc32":")";
constexpr size_t kChecksumDigits = 8;

/// The CRC-32 of every byte but the checksum's own digits, which start at `digits`.
std::string checksum(std::string_view bytes, size_t digits) {
  uLong crc = 0;
  for (const std::string_view part :
       {bytes.substr(0, digits), bytes.substr(digits + kChecksumDigits)}) {
    crc = crc32_z(crc, reinterpret_cast<const Bytef*>(part.data()), part.size());
  }
  return fmt::format("{:08x}", crc);
}

int checked_version(const Json& header, const Format& format) {
  const Json metadata = header.is_object() ? header.value("__metadata__", Json()) : Json();
  if (!metadata.is_object() || metadata.value("format", Json()) != format.name)
    fail("it is not a {} file", format.name);
  const std::string version = metadata.at("format_version");
  for (int known = 1; known <= format.version; ++known) {
    if (version == std::to_string(known)) return known;
  }
  fail("its format version is {}, and this loeve reads up to {}; install a newer loeve",
       shown(version), format.version);
}

std::map<std::string, Container::Array> read_arrays(const Json& header, std::string_view data) {
  std::map<std::string, Container::Array> arrays;
  std::vector<std::array<uint64_t, 2>> ranges;
  for (const auto& [name, entry] : header.items()) {
    if (name == "__metadata__") continue;
    const std::vector<int64_t> shape = entry.at("shape");
    const auto [begin, end] =
        ranges.emplace_back(entry.at("data_offsets").get<std::array<uint64_t, 2>>());
    double size = sizeof(double);
    for (const int64_t extent : shape) size *= static_cast<double>(extent);
    const bool sane = shape.size() <= 4 && std::ranges::all_of(shape, [](int64_t extent) {
                        return extent >= 0 && extent < (int64_t{1} << 31);
                      });
    if (entry.at("dtype") != "F64" || !sane || begin > end || end > data.size() ||
        size != static_cast<double>(end - begin)) {
      fail("the tensor {} has a wrong type, shape or offset", shown(name));
    }
    arrays[name] = {shape, data.substr(begin, end - begin)};
  }
  std::ranges::sort(ranges);
  ranges.push_back({data.size(), data.size()});
  uint64_t covered = 0;
  for (const auto& [begin, end] : ranges) {
    if (begin != covered) fail("its tensors overlap or leave gaps");
    covered = end;
  }
  return arrays;
}

}  // namespace

std::string encode(const Container& container, const Format& format) {
  nlohmann::json header = {{"__metadata__",
                            {{"crc32", std::string(kChecksumDigits, '0')},
                             {"format", format.name},
                             {"format_version", std::to_string(format.version)},
                             {"settings", container.settings}}}};
  size_t offset = 0;
  for (const auto& [name, array] : container.arrays) {
    header[name] = {{"dtype", "F64"},
                    {"shape", array.shape},
                    {"data_offsets", {offset, offset + array.bytes.size()}}};
    offset += array.bytes.size();
  }
  std::string text = header.dump();
  text.resize((text.size() + 7) / 8 * 8, ' ');
  if (text.size() > limits::kModelHeaderBytes) {
    fail(
        "the model's names and settings take {} bytes, over the limit of {}; use fewer curves, or "
        "shorter names for them",
        text.size(), limits::kModelHeaderBytes);
  }
  const auto length = std::bit_cast<std::array<char, kLengthBytes>>(uint64_t{text.size()});
  std::string bytes(length.begin(), length.end());
  bytes.reserve(kLengthBytes + text.size() + offset);
  bytes += text;
  for (const auto& [name, array] : container.arrays) bytes += array.bytes;
  const size_t digits = bytes.find(kChecksumKey) + kChecksumKey.size();
  return bytes.replace(digits, kChecksumDigits, checksum(bytes, digits));
}

Container decode(std::string_view bytes, const Format& format) {
  if (bytes.size() <= kLengthBytes || bytes[kLengthBytes] != '{')
    fail("it is not a safetensors file");
  uint64_t length = 0;
  std::memcpy(&length, bytes.data(), kLengthBytes);
  if (length > bytes.size() - kLengthBytes || length > limits::kModelHeaderBytes)
    fail("it is cut short or damaged");
  const std::string_view text = bytes.substr(kLengthBytes, length);
  const Json header = parse_json(text, "its header is damaged");
  try {
    const int version = checked_version(header, format);
    const size_t key = text.find(kChecksumKey);
    const size_t digits = kLengthBytes + key + kChecksumKey.size();
    if (key == std::string_view::npos || digits + kChecksumDigits > kLengthBytes + length ||
        bytes.substr(digits, kChecksumDigits) != checksum(bytes, digits)) {
      fail("its checksum does not match, so it was cut short or changed");
    }
    return {header["__metadata__"].at("settings"),
            read_arrays(header, bytes.substr(kLengthBytes + length)), version};
  } catch (const Json::exception&) {
    fail("its header lacks an entry, or has one of the wrong type");
  }
}

}  // namespace loeve
