// Vector operations on small matrices whose rows are padded to whole vectors. Highway includes this
// file once for each instruction set, so its guard toggles.
#if defined(LOEVE_PADDED_ROWS) == defined(HWY_TARGET_TOGGLE)
#ifdef LOEVE_PADDED_ROWS
#undef LOEVE_PADDED_ROWS
#else
#define LOEVE_PADDED_ROWS
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <span>
#include <type_traits>
#include <vector>

HWY_BEFORE_NAMESPACE();
namespace loeve::recursion::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// The loops need their step at compile time, and all that a scalable vector is sure to hold is two.
using Tag = hn::CappedTag<double, HWY_HAVE_SCALABLE ? 2 : 4>;
constexpr int64_t kLanes = hn::MaxLanes(Tag());
/// Shifted loads may reach this far past either end of an array.
constexpr int64_t kGuard = 8;

/// Zeros, with guards at both ends. It starts on a cache line, so that whole vectors split none.
class Buffer {
 public:
  explicit Buffer(int64_t size) : lines_((size + kGuard - 1) / kGuard + 2) {}
  double* at(int64_t offset = 0) { return reinterpret_cast<double*>(&lines_[1]) + offset; }
  const double* at(int64_t offset = 0) const {
    return reinterpret_cast<const double*>(&lines_[1]) + offset;
  }
  double& operator[](int64_t i) { return *at(i); }
  void clear() { std::ranges::fill(lines_, Line{}); }

 private:
  struct alignas(64) Line {
    std::array<double, kGuard> values;
  };
  std::vector<Line> lines_;
};

HWY_INLINE auto load(const double* from) {
  return hn::LoadU(Tag(), from);
}

HWY_INLINE void store(hn::Vec<Tag> value, double* to) {
  hn::StoreU(value, Tag(), to);
}

HWY_INLINE auto all_lanes(double value) {
  return hn::Set(Tag(), value);
}

HWY_INLINE double sum_of(hn::Vec<Tag> value) {
  return hn::GetLane(hn::SumOfLanes(Tag(), value));
}

constexpr int64_t padded(int64_t count) {
  return (count + kLanes - 1) / kLanes * kLanes;
}

/// to += scale·from
HWY_INLINE void add_scaled(double scale, const double* from, double* to, int64_t size) {
  for (int64_t i = 0; i < size; i += kLanes)
    store(hn::MulAdd(all_lanes(scale), load(from + i), load(to + i)), to + i);
}

HWY_INLINE double dot(const double* a, const double* b, int64_t size) {
  auto sum = hn::Zero(Tag());
  for (int64_t i = 0; i < size; i += kLanes) sum = hn::MulAdd(load(a + i), load(b + i), sum);
  return sum_of(sum);
}

/// One vector of Σ scales[r]·(row r), where `column` points into the first row. Two sums halve the
/// wait for each addition.
HWY_INLINE auto combine_rows(const double* scales, const double* column, int64_t rows,
                             int64_t width) {
  auto even = hn::Zero(Tag());
  auto odd = even;
  int64_t row = 0;
  for (; row + 1 < rows; row += 2, column += 2 * width) {
    even = hn::MulAdd(all_lanes(scales[row]), load(column), even);
    odd = hn::MulAdd(all_lanes(scales[row + 1]), load(column + width), odd);
  }
  if (row < rows) even = hn::MulAdd(all_lanes(scales[row]), load(column), even);
  return hn::Add(even, odd);
}

/// Rows are taken this many at a time, so that they share the loads of what all of them need.
constexpr int64_t kBundle = 4;

/// A vector for each row of a bundle. Scalable vectors cannot be array elements, so it holds their
/// lanes, which the compiler keeps in registers.
class Bundle {
 public:
  Bundle() = default;
  /// Each row's number in all its lanes.
  HWY_INLINE Bundle(const double* numbers, int64_t count) {
    for (int64_t r = 0; r < count; ++r) set(r, all_lanes(numbers[r]));
  }

  HWY_INLINE auto get(int64_t r) const { return load(&lanes_[r * kLanes]); }
  HWY_INLINE void set(int64_t r, hn::Vec<Tag> value) { store(value, &lanes_[r * kLanes]); }

 private:
  std::array<double, kBundle * kLanes> lanes_{};
};

/// Calls `visit(first, count)` for whole bundles and then for single rows, with a count that the
/// compiler knows.
template <typename Visit>
HWY_INLINE void in_bundles(int64_t first, int64_t end, Visit visit) {
  for (; first + kBundle <= end; first += kBundle)
    visit(first, std::integral_constant<int64_t, kBundle>());
  for (; first < end; ++first) visit(first, std::integral_constant<int64_t, 1>());
}

template <int64_t kCount, typename Visit>
HWY_INLINE void for_rows(std::integral_constant<int64_t, kCount> /*count*/, Visit visit) {
#pragma GCC unroll 4
  for (int64_t r = 0; r < kCount; ++r) visit(r);
}

/// One vector of columns, in every row: x[s] += Σ_p x[s + p·shift]·band_p[s], for p from 1.
struct ShearColumns {
  double* column;
  const double* bands;
  int64_t band_stride;
  int64_t shift;
  int64_t width;
  int64_t height;

  template <int kBands>
  HWY_INLINE void run() const {
    for (double* at = column; at < column + height * width; at += width) {
      auto sum = load(at);
      for (int p = 1; p < kBands; ++p)
        sum = hn::MulAdd(load(at + p * shift), load(bands + p * band_stride), sum);
      store(sum, at);
    }
  }
};

/// Runs a loop with its number of bands known to the compiler, which then unrolls it.
template <int kBands = 2, typename Loop>
HWY_INLINE void with_count(int64_t bands, Loop loop) {
  if (bands == kBands) return loop.template run<kBands>();
  if constexpr (kBands < kGuard) with_count<kBands + 1>(bands, loop);
}

}  // namespace loeve::recursion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
