#include "core/small_product.hpp"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <array>
#include <new>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/small_product.simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace loeve::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// The product is made in tiles of 4 rows and up to 3 vectors, which with their operands fill 16
// registers. Scalable vectors cannot be array elements, so each has a name.
using Tag = hn::ScalableTag<double>;
using Vector = hn::Vec<Tag>;
constexpr int64_t kTileRows = 4;
constexpr int64_t kTileVectors = 3;

/// (a, b, c) += scale·(the vectors at `from`)
template <int kVectors>
HWY_INLINE void add_to_row(double scale, const double* from, Vector& a, Vector& b, Vector& c) {
  const Tag d;
  const Vector factor = hn::Set(d, scale);
  a = hn::MulAdd(factor, hn::Load(d, from), a);
  if (kVectors > 1) b = hn::MulAdd(factor, hn::Load(d, from + hn::Lanes(d)), b);
  if (kVectors > 2) c = hn::MulAdd(factor, hn::Load(d, from + 2 * hn::Lanes(d)), c);
}

template <int kVectors>
HWY_INLINE void store_row(Vector a, Vector b, Vector c, double* to, size_t count) {
  const Tag d;
  std::array<double, kTileVectors * hn::MaxLanes(d)> spare;
  double* whole = count == kVectors * hn::Lanes(d) ? to : spare.data();
  hn::StoreU(a, d, whole);
  if (kVectors > 1) hn::StoreU(b, d, whole + hn::Lanes(d));
  if (kVectors > 2) hn::StoreU(c, d, whole + 2 * hn::Lanes(d));
  if (whole != to) std::copy_n(whole, count, to);
}

/// Copies `columns` into rows of whole vectors, with zeros after them.
template <int kVectors>
HWY_INLINE void pack(const MatrixView columns, double* panel) {
  const Tag d;
  const auto width = static_cast<int64_t>(kVectors * hn::Lanes(d));
  const bool is_whole = columns.columns == width;
  for (int64_t k = 0; k < columns.rows; ++k, panel += width) {
    if (is_whole && columns.column_step == 1) {
      for (size_t i = 0; i < kVectors * hn::Lanes(d); i += hn::Lanes(d))
        hn::Store(hn::LoadU(d, &columns.at(k, 0) + i), d, panel + i);
    } else {
      for (int64_t j = 0; j < width; ++j)
        panel[j] = is_whole || j < columns.columns ? columns.at(k, j) : 0;
    }
  }
}

template <int kVectors>
HWY_NOINLINE void multiply_panel(const MatrixView left, const MatrixView right, double* panel,
                                 const MatrixView product) {
  pack<kVectors>(right, panel);
  const Vector zero = hn::Zero(Tag());
  for (int64_t first = 0; first < left.rows; first += kTileRows) {
    // A short tile works out its last row several times.
    const auto row = [&](int64_t i) { return std::min(first + i, left.rows - 1); };
    const std::array from = {&left.at(row(0), 0), &left.at(row(1), 0), &left.at(row(2), 0),
                             &left.at(row(3), 0)};
    Vector a0 = zero, b0 = zero, c0 = zero, a1 = zero, b1 = zero, c1 = zero;
    Vector a2 = zero, b2 = zero, c2 = zero, a3 = zero, b3 = zero, c3 = zero;
    const double* line = panel;
    for (int64_t k = 0, at = 0; k < left.columns; ++k, at += left.column_step) {
      add_to_row<kVectors>(from[0][at], line, a0, b0, c0);
      add_to_row<kVectors>(from[1][at], line, a1, b1, c1);
      add_to_row<kVectors>(from[2][at], line, a2, b2, c2);
      add_to_row<kVectors>(from[3][at], line, a3, b3, c3);
      line += kVectors * hn::Lanes(Tag());
    }
    store_row<kVectors>(a0, b0, c0, &product.at(row(0), 0), product.columns);
    store_row<kVectors>(a1, b1, c1, &product.at(row(1), 0), product.columns);
    store_row<kVectors>(a2, b2, c2, &product.at(row(2), 0), product.columns);
    store_row<kVectors>(a3, b3, c3, &product.at(row(3), 0), product.columns);
  }
}

void run_multiply(const MatrixView& left, const MatrixView& right, const MatrixView& product) {
  static constexpr std::array kByVectors = {multiply_panel<1>, multiply_panel<2>,
                                            multiply_panel<3>};
  const auto lanes = static_cast<int64_t>(hn::Lanes(Tag()));
  const auto panel = hwy::AllocateAligned<double>(right.rows * kTileVectors * lanes);
  if (!panel) throw std::bad_alloc();
  for (int64_t first = 0, end = 0; first < right.columns; first = end) {
    // A panel of one vector has too few sums to keep the processor busy, so four go as two and two.
    const int64_t remaining = (right.columns - first + lanes - 1) / lanes;
    const int64_t vectors = remaining == 4 ? 2 : std::min(remaining, kTileVectors);
    end = std::min(right.columns, first + vectors * lanes);
    kByVectors[vectors - 1](left, right.columns_from(first, end), panel.get(),
                            product.columns_from(first, end));
  }
}

}  // namespace loeve::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loeve {

HWY_EXPORT(run_multiply);

void multiply(const MatrixView& left, const MatrixView& right, const MatrixView& product) {
  HWY_DYNAMIC_DISPATCH(run_multiply)(left, right, product);
}

}  // namespace loeve
#endif
