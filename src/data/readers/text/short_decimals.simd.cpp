#include "data/readers/text/short_decimals.hpp"

#include <array>
#include <bit>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "data/readers/text/short_decimals.simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace loeve::HWY_NAMESPACE {
#if HWY_TARGET == HWY_SCALAR

size_t take_lines(std::string_view& /*text*/, char /*separator*/, size_t /*columns*/,
                  std::span<double> /*values*/) {
  return 0;
}

#else
namespace hn = hwy::HWY_NAMESPACE;

constexpr unsigned kWindow = 16;

/// How to read a cell whose characters have given roles.
struct alignas(32) Shape {
  /// The bytes that right-align the digits. One with its top bit set gives a zero.
  std::array<uint8_t, kWindow> picks;
  double divisor;
};

/// By sign, by the position of the point, and by length. With no point, the last two are equal.
constexpr auto kShapes = [] {
  std::array<std::array<std::array<Shape, kWindow>, kWindow>, 2> shapes{};
  for (unsigned sign = 0; sign < 2; ++sign) {
    for (unsigned point = 0; point < kWindow; ++point) {
      for (unsigned length = point; length < kWindow; ++length) {
        Shape& shape = shapes[sign][point][length];
        shape.picks.fill(0x80);
        shape.divisor = sign == 1 ? -1 : 1;
        for (unsigned from = length, to = kWindow; from-- > sign;) {
          if (from != point) shape.picks[--to] = static_cast<uint8_t>(from);
          if (from > point) shape.divisor *= 10;
        }
      }
    }
  }
  return shapes;
}();

/// Sixteen digits, the highest first, as a number. Neighbours merge into pairs, fours and eights.
HWY_INLINE int64_t value_of(hn::Vec<hn::Full128<uint8_t> > digits) {
  const hn::Full128<uint16_t> d16;
  const hn::Full128<uint32_t> d32;
  const auto pairs =
      hn::ShiftRight<8>(hn::Mul(hn::BitCast(d16, digits), hn::Set(d16, 10 * 256 + 1)));
  const auto fours =
      hn::ShiftRight<16>(hn::Mul(hn::BitCast(d32, pairs), hn::Set(d32, 100 * 65'536 + 1)));
  const hn::Full128<uint64_t> d64;
  std::array<uint64_t, 2> eights;
  hn::StoreU(hn::Add(hn::MulEven(fours, hn::Set(d32, 10'000)),
                     hn::ShiftRight<32>(hn::BitCast(d64, fours))),
             d64, eights.data());
  return static_cast<int64_t>(eights[0] * 100'000'000 + eights[1]);
}

/// Gives the start of the next cell, or null unless a short decimal and `closing` stand at `text`.
HWY_INLINE const char* read_cell(const char* text, char closing, double& value) {
  const hn::Full128<uint8_t> d;
  const auto digits =
      hn::Sub(hn::LoadU(d, reinterpret_cast<const uint8_t*>(text)), hn::Set(d, '0'));
  std::array<uint8_t, 8> bits{};
  hn::StoreMaskBits(d, hn::Gt(digits, hn::Set(d, 9)), bits.data());
  const unsigned sign = *text == '-' ? 1 : 0;
  // The last byte counts as no digit, so a longer cell ends on a wrong character.
  const unsigned others = (bits[0] | bits[1] << 8U | 1U << (kWindow - 1)) & ~sign;
  const unsigned point = std::countr_zero(others);
  unsigned length = point;
  if (text[point] == '.') length = std::countr_zero(others & (others - 1));
  if (point == sign || length >= kWindow || text[length] != closing) return nullptr;
  const Shape& shape = kShapes[sign][point][length];
  value = static_cast<double>(
              value_of(hn::TableLookupBytesOr0(digits, hn::Load(d, shape.picks.data())))) /
          shape.divisor;
  return text + length + 1;
}

size_t take_lines(std::string_view& text, char separator, size_t columns,
                  std::span<double> values) {
  const char* const end = text.data() + text.size();
  const char* line = text.data();
  size_t lines = 0;
  for (; values.size() >= columns && static_cast<size_t>(end - line) >= columns * kWindow;
       values = values.subspan(columns), ++lines) {
    const char* at = line;
    for (size_t column = 0; column + 1 < columns && at != nullptr; ++column)
      at = read_cell(at, separator, values[column]);
    if (at != nullptr) at = read_cell(at, '\n', values[columns - 1]);
    if (at == nullptr) break;
    line = at;
  }
  text = {line, end};
  return lines;
}

#endif
}  // namespace loeve::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loeve {

HWY_EXPORT(take_lines);

size_t take_short_decimals(std::string_view& text, char separator, size_t columns,
                           std::span<double> values) {
  return HWY_DYNAMIC_DISPATCH(take_lines)(text, separator, columns, values);
}

}  // namespace loeve
#endif
