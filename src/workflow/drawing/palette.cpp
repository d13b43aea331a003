#include "workflow/drawing/palette.hpp"

#include <absl/strings/escaping.h>
#include <fmt/ranges.h>
#include <png.h>
#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace loeve {
namespace {

constexpr uint8_t kNoValue = 255;
constexpr double kTopLevel = 254;

/// By `Shading`: ColorBrewer's yellow to blue and its blue to red, and viridis.
constexpr std::array<std::array<uint32_t, 5>, 3> kStops = {
    {{0xFFFFFF, 0xC7E9B4, 0x41B6C4, 0x225EA8, 0x081D58},
     {0x2166AC, 0x92C5DE, 0xF4F4F4, 0xF4A582, 0xB2182B},
     {0x440154, 0x3B528B, 0x21918C, 0x5EC962, 0xFDE725}}};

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
  std::vector<std::array<uint8_t, 3>> colours;
  for (int level = 0; level <= kNoValue; ++level)
    colours.push_back(rgb(static_cast<uint8_t>(level)));
  std::vector<uint8_t> levels(values.size());
  std::ranges::transform(values, levels.begin(), [&](double value) { return level(value); });
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = static_cast<png_uint_32>(width),
                  .height = static_cast<png_uint_32>(values.size() / width),
                  .format = PNG_FORMAT_RGB_COLORMAP,
                  .colormap_entries = kNoValue + 1};
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  // A negative stride puts the first row at the bottom.
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, levels.data(),
                                -static_cast<png_int_32>(width), colours.data()) == 0)
    throw std::runtime_error(image.message);
  return "data:image/png;base64," + absl::Base64Escape({bytes.data(), size});
}

}  // namespace loeve
