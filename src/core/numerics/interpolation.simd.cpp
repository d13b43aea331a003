#include "core/numerics/interpolation.hpp"

#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/interpolation.simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace loeve::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr int kNodes = 16;

/// 1 / Π_{l ≠ j} (j − l)
constexpr std::array<double, kNodes> kNodeScales = [] {
  std::array<double, kNodes> scales{};
  for (int j = 0; j < kNodes; ++j) {
    double product = 1;
    for (int l = 0; l < kNodes; ++l) product *= l == j ? 1 : j - l;
    scales[j] = 1 / product;
  }
  return scales;
}();

void interpolate(const double* table, int64_t rows, int64_t columns, const double* positions,
                 size_t count, double* values) {
  const hn::CappedTag<double, 4> d;
  const auto lanes = static_cast<int64_t>(hn::Lanes(d));
  std::array<double, kNodes> weights{};
  std::array<const double*, kNodes> nodes{};
  for (size_t i = 0; i < count; ++i, values += columns) {
    const int64_t first = static_cast<int64_t>(std::floor(positions[i])) - (kNodes / 2 - 1);
    const double offset = positions[i] - static_cast<double>(first);
    weights = kNodeScales;
    double below = 1;
    double above = 1;
    for (int j = 0; j < kNodes; ++j) {
      nodes[j] = table + ((first + j) & (rows - 1)) * columns;
      weights[j] *= below;
      weights[kNodes - 1 - j] *= above;
      below *= offset - j;
      above *= offset - (kNodes - 1 - j);
    }
    int64_t column = 0;
    for (; column + lanes <= columns; column += lanes) {
      auto sum = hn::Zero(d);
      for (int j = 0; j < kNodes; ++j)
        sum = hn::MulAdd(hn::Set(d, weights[j]), hn::LoadU(d, nodes[j] + column), sum);
      hn::StoreU(sum, d, values + column);
    }
    for (; column < columns; ++column) {
      double sum = 0;
      for (int j = 0; j < kNodes; ++j) sum += weights[j] * nodes[j][column];
      values[column] = sum;
    }
  }
}

}  // namespace loeve::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loeve {

HWY_EXPORT(interpolate);

void interpolate_periodic(std::span<const double> table, int64_t columns,
                          std::span<const double> positions, double* values) {
  HWY_DYNAMIC_DISPATCH(interpolate)
  (table.data(), std::ssize(table) / columns, columns, positions.data(), positions.size(), values);
}

}  // namespace loeve
#endif
