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

/// to += scale·from
HWY_INLINE void add_scaled(double scale, const double* from, double* to, int64_t size) {
  for (int64_t i = 0; i < size; i += kLanes) {
    hn::StoreU(hn::MulAdd(hn::Set(Tag(), scale), load(from + i), load(to + i)), Tag(), to + i);
  }
}

HWY_INLINE double dot(const double* a, const double* b, int64_t size) {
  auto sum = hn::Zero(Tag());
  for (int64_t i = 0; i < size; i += kLanes) sum = hn::MulAdd(load(a + i), load(b + i), sum);
  return hn::GetLane(hn::SumOfLanes(Tag(), sum));
}

/// One vector of columns, in every row: to[s] = Σ_p from[s + p·shift]·band_p[s].
struct MixColumns {
  const double* from;
  const double* bands;
  int64_t band_stride;
  int64_t shift;
  double* to;
  int64_t width;
  int64_t height;

  template <int kBands>
  HWY_INLINE void run() const {
    for (int64_t at = 0; at < height * width; at += width) {
      auto sum = hn::Mul(load(from + at), load(bands));
      for (int p = 1; p < kBands; ++p)
        sum = hn::MulAdd(load(from + at + p * shift), load(bands + p * band_stride), sum);
      hn::StoreU(sum, Tag(), to + at);
    }
  }
};

/// One row: to = Σ_p entries[p]·(the row p·stride on from `from`).
struct MixRows {
  const double* from;
  const double* entries;
  int64_t stride;
  double* to;
  int64_t width;

  template <int kBands>
  HWY_INLINE void run() const {
    for (int64_t s = 0; s < width; s += kLanes) {
      auto sum = hn::Mul(load(from + s), hn::Set(Tag(), entries[0]));
      for (int p = 1; p < kBands; ++p)
        sum = hn::MulAdd(load(from + s + p * stride), hn::Set(Tag(), entries[p]), sum);
      hn::StoreU(sum, Tag(), to + s);
    }
  }
};

/// Runs a loop with its number of bands known to the compiler, which then unrolls it.
template <int kBands = 1, typename Loop>
HWY_INLINE void with_count(int64_t bands, Loop loop) {
  if (bands == kBands) return loop.template run<kBands>();
  if constexpr (kBands < kGuard) with_count<kBands + 1>(bands, loop);
}

/// Row r of `matrix` += scales[r]·vector
HWY_INLINE void add_outer(const double* scales, const double* vector, double* matrix, int64_t rows,
                          int64_t width) {
  for (int64_t s = 0; s < width; s += kLanes) {
    const auto part = load(vector + s);
    double* at = matrix + s;
    for (int64_t row = 0; row < rows; ++row, at += width)
      hn::StoreU(hn::MulAdd(hn::Set(Tag(), scales[row]), part, load(at)), Tag(), at);
  }
}

/// to += factor·Σ scales[r]·(row r of `matrix`), over the listed rows.
HWY_INLINE void add_rows(double factor, const double* scales, const double* matrix,
                         std::span<const int64_t> rows, double* to, int64_t width) {
  for (int64_t s = 0; s < width; s += kLanes) {
    auto sum = hn::Zero(Tag());
    for (const int64_t row : rows)
      sum = hn::MulAdd(hn::Set(Tag(), scales[row]), load(matrix + row * width + s), sum);
    hn::StoreU(hn::MulAdd(hn::Set(Tag(), factor), sum, load(to + s)), Tag(), to + s);
  }
}

}  // namespace loeve::recursion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
