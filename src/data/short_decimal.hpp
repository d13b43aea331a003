#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace loeve {

/// The digits that open eight bytes of text, found without a branch on how many there are.
struct DigitRun {
  uint64_t count;
  uint64_t value;

  explicit DigitRun(const char* text) {
    static_assert(std::endian::native == std::endian::little);
    constexpr uint64_t kEachByte = 0x0101010101010101;
    uint64_t bytes = 0;
    std::memcpy(&bytes, text, sizeof bytes);
    bytes ^= '0' * kEachByte;
    // A byte over 9 has its top bit set already, or sets it when 118 is added.
    count = std::countr_zero((bytes | (bytes + 118 * kEachByte)) & (128 * kEachByte)) / 8;
    // Two shifts, since one of 64 is undefined. Then neighbours merge into pairs, fours and eight.
    bytes = bytes << (32 - 4 * count) << (32 - 4 * count);
    bytes = (bytes * 10 + (bytes >> 8U)) & 0x00FF00FF00FF00FF;
    bytes = (bytes * 100 + (bytes >> 16U)) & 0x0000FFFF0000FFFF;
    value = (bytes * 10'000 + (bytes >> 32U)) & 0xFFFFFFFF;
  }
};

/// `read_short_decimal` may look this far past the start of its text.
inline constexpr int kShortDecimalBytes = 24;

/// Reads a number such as -12.345, of up to 7 digits before the point and 8 after it, and gives the
/// end of what it read, or null. The caller must check that the cell ends there. The digits and
/// their power of ten are exact as doubles, so their quotient is correctly rounded.
inline const char* read_short_decimal(const char* text, double& value) {
  static constexpr std::array<int64_t, 9> kPowers = {
      1, 10, 100, 1000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};
  const bool is_negative = *text == '-';
  text += static_cast<int>(is_negative);
  const DigitRun whole(text);
  if (whole.count == 0 || whole.count == 8) return nullptr;
  text += whole.count;
  value = static_cast<double>(static_cast<int64_t>(whole.value));
  if (*text == '.') {
    const DigitRun fraction(text + 1);
    const int64_t power = kPowers[fraction.count];
    value = static_cast<double>(static_cast<int64_t>(whole.value * power + fraction.value)) /
            static_cast<double>(power);
    text += 1 + fraction.count;
  }
  value = std::bit_cast<double>(std::bit_cast<uint64_t>(value) | uint64_t{is_negative} << 63U);
  return text;
}

}  // namespace loeve
