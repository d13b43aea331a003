#include "models/field/radial_pairs.hpp"

#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/field/radial_pairs.simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// This must follow the two above.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace loeve::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kAmplitudes = SitePairs::kPlaceRows;
constexpr size_t kSiteRows = SitePairs::kPlaceRows + SitePairs::kAmplitudeRows;

/// For site i and the sites from j on: their correlation, its derivative over τ, and a_i·a_j.
template <typename D, typename V>
HWY_INLINE void correlate(D d, const SitePairs& pairs, size_t i, size_t j, V& value, V& slope,
                          V& size) {
  V square = hn::Zero(d);
  size = hn::Zero(d);
  for (size_t row = 0; row < kSiteRows; ++row) {
    const V own = hn::Set(d, pairs.sites[row * pairs.count + i]);
    const V others = hn::LoadU(d, pairs.sites + row * pairs.count + j);
    const V lag = hn::Sub(own, others);
    if (row < kAmplitudes) square = hn::MulAdd(lag, lag, square);
    if (row >= kAmplitudes) size = hn::MulAdd(own, others, size);
  }
  // Past this distance the correlation is nothing, and its products would be denormal and slow.
  const V tau = hn::Min(hn::Sqrt(square), hn::Set(d, 200));
  value = slope = hn::Zero(d);
  for (size_t p = pairs.polynomial.size(); p-- > 0;) {
    slope = hn::MulAdd(slope, tau, value);
    value = hn::MulAdd(value, tau, hn::Set(d, pairs.polynomial[p]));
  }
  const V decay = hn::Exp(d, hn::Neg(tau));
  slope = hn::IfThenElseZero(hn::Gt(tau, hn::Set(d, 1e-9)),
                             hn::Div(hn::Mul(hn::Sub(slope, value), decay), tau));
  value = hn::Mul(value, decay);
}

template <typename D>
HWY_INLINE size_t fill_row(D d, const SitePairs& pairs, size_t i, size_t j, double* row) {
  for (; j + hn::Lanes(d) <= pairs.count; j += hn::Lanes(d)) {
    auto value = hn::Zero(d);
    auto slope = value;
    auto size = value;
    correlate(d, pairs, i, j, value, slope, size);
    hn::StoreU(hn::Mul(value, size), d, row + j);
  }
  return j;
}

/// Adds what the pairs (i, j) and (j, i) give the sites from j on. `row` holds the sum of both.
template <typename D>
HWY_INLINE size_t pull_row(D d, const SitePairs& pairs, size_t i, size_t j, const double* row,
                           double* gradient) {
  for (; j + hn::Lanes(d) <= pairs.count; j += hn::Lanes(d)) {
    auto value = hn::Zero(d);
    auto slope = value;
    auto size = value;
    correlate(d, pairs, i, j, value, slope, size);
    const auto given = hn::LoadU(d, row + j);
    value = hn::Mul(value, given);
    slope = hn::Mul(hn::Mul(slope, size), given);
    for (size_t r = 0; r < kSiteRows; ++r) {
      const size_t at = r * pairs.count + j;
      const auto own = hn::Set(d, pairs.sites[r * pairs.count + i]);
      const auto step = r < kAmplitudes
                            ? hn::Mul(slope, hn::Sub(hn::LoadU(d, pairs.sites + at), own))
                            : hn::Mul(value, own);
      hn::StoreU(hn::Add(hn::LoadU(d, gradient + at), step), d, gradient + at);
    }
  }
  return j;
}

void fill(const SitePairs& pairs, double* values) {
  for (size_t i = 0; i < pairs.count; ++i) {
    double* row = values + i * pairs.count;
    fill_row(hn::CappedTag<double, 1>(), pairs, i,
             fill_row(hn::ScalableTag<double>(), pairs, i, 0, row), row);
  }
}

void pull(const SitePairs& pairs, const double* given, double* gradient) {
  const size_t n = pairs.count;
  std::vector<double> both(n);
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < n; ++j) both[j] = given[i * n + j] + given[j * n + i];
    const size_t done = pull_row(hn::ScalableTag<double>(), pairs, i, 0, both.data(), gradient);
    pull_row(hn::CappedTag<double, 1>(), pairs, i, done, both.data(), gradient);
  }
}

}  // namespace loeve::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loeve {

HWY_EXPORT(fill);
HWY_EXPORT(pull);

void fill_pairs(const SitePairs& pairs, double* values) {
  HWY_DYNAMIC_DISPATCH(fill)(pairs, values);
}

void pull_pairs(const SitePairs& pairs, const double* given, double* gradient) {
  HWY_DYNAMIC_DISPATCH(pull)(pairs, given, gradient);
}

}  // namespace loeve
#endif
