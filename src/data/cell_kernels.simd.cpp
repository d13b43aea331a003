#include "data/cell_kernels.hpp"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "data/cell_kernels.simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace loeve::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void find_range(const double* values, size_t count, double* low, double* high) {
  const hn::ScalableTag<double> d;
  auto least = hn::Set(d, values[0]);
  auto greatest = least;
  size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    least = hn::Min(least, hn::LoadU(d, values + i));
    greatest = hn::Max(greatest, hn::LoadU(d, values + i));
  }
  *low = hn::GetLane(hn::MinOfLanes(d, least));
  *high = hn::GetLane(hn::MaxOfLanes(d, greatest));
  for (; i < count; ++i) {
    *low = std::min(*low, values[i]);
    *high = std::max(*high, values[i]);
  }
}

void add_moments(const double* x, const double* y, size_t count, CellFrame frame,
                 Cells::Cell* cells) {
  static_assert(Cells::kMoments == 7);
  constexpr size_t kBatch = 64;
  const hn::CappedTag<double, 4> d;
  alignas(64) std::array<std::array<double, 8>, kBatch> powers;
  std::array<Cells::Cell*, kBatch> targets;
  // Unsorted rows land in cells at random. Finding a batch's cells first lets their cache
  // misses overlap.
  for (size_t start = 0; start < count; start += kBatch) {
    const size_t size = std::min(kBatch, count - start);
    for (size_t i = 0; i < size; ++i) {
      const double position = (x[start + i] - frame.x_origin) * frame.per_width;
      const double edge = std::floor(position);
      targets[i] = cells + (static_cast<int64_t>(edge) - frame.first);
      __builtin_prefetch(targets[i]->of_one.data(), 1);
      __builtin_prefetch(targets[i]->of_y.data(), 1);
      const double d1 = position - edge - 0.5;
      const double d2 = d1 * d1;
      const double d4 = d2 * d2;
      powers[i] = {1, d1, d2, d2 * d1, d4, d4 * d1, d4 * d2, y[start + i] - frame.y_origin};
    }
    for (size_t i = 0; i < size; ++i) {
      const auto value = hn::Set(d, powers[i][7]);
      double* of_one = targets[i]->of_one.data();
      double* of_y = targets[i]->of_y.data();
      for (size_t p = 0; p < 8; p += hn::Lanes(d)) {
        const auto power = hn::Load(d, &powers[i][p]);
        hn::Store(hn::Add(power, hn::Load(d, of_one + p)), d, of_one + p);
        hn::Store(hn::MulAdd(power, value, hn::Load(d, of_y + p)), d, of_y + p);
      }
    }
  }
}

}  // namespace loeve::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loeve {

HWY_EXPORT(find_range);
HWY_EXPORT(add_moments);

std::pair<double, double> range_of(std::span<const double> values) {
  std::pair<double, double> range;
  HWY_DYNAMIC_DISPATCH(find_range)(values.data(), values.size(), &range.first, &range.second);
  return range;
}

void add_to_cells(std::span<const double> x, std::span<const double> y, const CellFrame& frame,
                  Cells::Cell* cells) {
  HWY_DYNAMIC_DISPATCH(add_moments)(x.data(), y.data(), x.size(), frame, cells);
}

}  // namespace loeve
#endif
