#include "workflow/drawing/palette.hpp"

#include <fmt/ranges.h>
#include <openssl/evp.h>
#include <zlib.h>
#include <algorithm>
#include <cmath>

namespace loeve {
namespace {

constexpr uint8_t kNoValue = 255;
constexpr double kTopLevel = 254;

/// By `Shading`: ColorBrewer's yellow to blue and its blue to red, and viridis.
constexpr std::array<std::array<uint32_t, 5>, 3> kStops = {
    {{0xFFFFFF, 0xC7E9B4, 0x41B6C4, 0x225EA8, 0x081D58},
     {0x2166AC, 0x92C5DE, 0xF4F4F4, 0xF4A582, 0xB2182B},
     {0x440154, 0x3B528B, 0x21918C, 0x5EC962, 0xFDE725}}};

const Bytef* raw_bytes(const std::string& text) {
  return reinterpret_cast<const Bytef*>(text.data());
}

std::string big_endian(size_t value) {
  return {static_cast<char>(value >> 24U), static_cast<char>(value >> 16U),
          static_cast<char>(value >> 8U), static_cast<char>(value)};
}

std::string png_chunk(const char* type, const std::string& data) {
  const std::string body = type + data;
  return big_endian(data.size()) + body + big_endian(crc32_z(0, raw_bytes(body), body.size()));
}

std::string deflated(const std::string& bytes) {
  uLongf length = compressBound(bytes.size());
  std::string packed(length, '\0');
  if (compress(reinterpret_cast<Bytef*>(packed.data()), &length, raw_bytes(bytes), bytes.size()) !=
      Z_OK)
    throw std::bad_alloc();
  return packed.substr(0, length);
}

std::string in_base64(const std::string& bytes) {
  std::string text(bytes.size() / 3 * 4 + 5, '\0');
  text.resize(EVP_EncodeBlock(reinterpret_cast<Bytef*>(text.data()), raw_bytes(bytes),
                              static_cast<int>(bytes.size())));
  return text;
}

}  // namespace

Palette::Palette(const std::vector<double>& values, Shading shading) : shading_(shading) {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    least = std::min(least, value);
    most = std::max(most, value);
  }
  if (least > most) return;
  const double largest = std::max({-least, most, 1e-300});
  // A flat map still needs a range, and one wide enough not to show rounding.
  const double margin = most - least < 1e-4 * largest ? largest / 20 : 0;
  low_ = shading == Shading::kSpan ? least - margin : shading == Shading::kSigned ? -largest : 0;
  high_ = shading == Shading::kSpan ? most + margin : largest;
}

uint8_t Palette::level(double value) const {
  const double share = (value - low_) / (high_ - low_);
  return std::isnan(share)
             ? kNoValue
             : static_cast<uint8_t>(std::lround(kTopLevel * std::clamp(share, 0.0, 1.0)));
}

std::array<uint8_t, 3> Palette::rgb(uint8_t level) const {
  std::array<uint8_t, 3> parts = {255, 255, 255};
  const std::array<uint32_t, 5>& stops = kStops.at(static_cast<size_t>(shading_));
  const double place = level / kTopLevel * 4;
  const size_t stop = std::min<size_t>(static_cast<size_t>(place), 3);
  for (uint32_t i = 0; i < 3 && level != kNoValue; ++i) {
    const auto part = [&](size_t of) {
      return static_cast<double>(stops.at(of) >> (16 - 8 * i) & 255U);
    };
    parts.at(i) = static_cast<uint8_t>(
        std::lround(std::lerp(part(stop), part(stop + 1), place - static_cast<double>(stop))));
  }
  return parts;
}

std::string Palette::colour(double value) const {
  return fmt::format("#{:02X}", fmt::join(rgb(level(value)), ""));
}

std::string Palette::picture(const std::vector<double>& values, size_t width) const {
  const size_t height = values.size() / width;
  std::string colours;
  for (int level = 0; level <= kNoValue; ++level) {
    for (const uint8_t part : rgb(static_cast<uint8_t>(level))) colours += static_cast<char>(part);
  }
  std::string rows;
  for (size_t row = height; row-- > 0;) {
    rows += '\0';  // The row has no filter.
    for (size_t i = 0; i < width; ++i) rows += static_cast<char>(level(values[row * width + i]));
  }
  // Each pixel is one byte, an index into the palette.
  const std::string header = big_endian(width) + big_endian(height) + std::string{8, 3, 0, 0, 0};
  return "data:image/png;base64," +
         in_base64("\x89PNG\r\n\x1A\n" + png_chunk("IHDR", header) + png_chunk("PLTE", colours) +
                   png_chunk("IDAT", deflated(rows)) + png_chunk("IEND", ""));
}

}  // namespace loeve
