#include "data/readers/binary.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace loeve {

bool NumberType::is_known() const {
  return std::has_single_bit(size) && size <= 8 &&
         (kind == 'i' || kind == 'u' || (kind == 'f' && size > 1));
}

double NumberType::read(const char* bytes) const {
  std::array<char, 8> raw{};
  std::memcpy(raw.data(), bytes, size);
  if (is_big_endian) std::reverse(raw.begin(), raw.begin() + static_cast<ptrdiff_t>(size));
  const auto bits = std::bit_cast<uint64_t>(raw);
  if (kind == 'u') return static_cast<double>(bits);
  if (kind == 'i')
    return static_cast<double>(static_cast<int64_t>(bits << (64 - 8 * size)) >> (64 - 8 * size));
  if (size > 2)
    return size == 8 ? std::bit_cast<double>(bits)
                     : std::bit_cast<float>(static_cast<uint32_t>(bits));
  // Half precision has a sign, five bits of exponent and ten of fraction.
  const auto exponent = static_cast<int>(bits >> 10U & 31U);
  const auto fraction = static_cast<double>(bits & 1023U);
  const double value =
      exponent == 31 ? (fraction == 0 ? HUGE_VAL : std::nan(""))
                     : std::ldexp(fraction + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  return bits >> 15U == 1 ? -value : value;
}

double NumberType::stored(double value) const {
  if (kind != 'f' || size == 8 || value == 0 || !std::isfinite(value)) return value;
  const double step = std::ldexp(1, std::ilogb(value) - (size == 4 ? 23 : 10));
  return std::nearbyint(value / step) * step;
}

}  // namespace loeve
