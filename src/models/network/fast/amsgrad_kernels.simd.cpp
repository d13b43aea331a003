#include "models/network/fast/amsgrad_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/network/fast/amsgrad_kernels.simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace loeve::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <typename Tag>
HWY_INLINE size_t add_norms(Tag d, const double* values, const double* gradient, double precision,
                            size_t i, size_t size, SquaredNorms& norms) {
  auto of_values = hn::Zero(d);
  auto of_gradient = hn::Zero(d);
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto value = hn::LoadU(d, values + i);
    const auto slope = hn::MulAdd(hn::Set(d, precision), value, hn::LoadU(d, gradient + i));
    of_values = hn::MulAdd(value, value, of_values);
    of_gradient = hn::MulAdd(slope, slope, of_gradient);
  }
  norms.values += hn::GetLane(hn::SumOfLanes(d, of_values));
  norms.gradient += hn::GetLane(hn::SumOfLanes(d, of_gradient));
  return i;
}

/// Zero in place of a number so small that its square would be subnormal, and so slow. The prior
/// drives the weights of dead units there.
template <typename Tag, typename Vector>
HWY_INLINE Vector flushed(Tag d, Vector value) {
  return hn::IfThenZeroElse(hn::Lt(hn::Abs(value), hn::Set(d, 1e-60)), value);
}

template <typename Tag>
HWY_INLINE size_t update(Tag d, double* values, const double* gradient, AmsgradMoments moments,
                         size_t i, size_t size, StepFactors f) {
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto value = hn::LoadU(d, values + i);
    const auto slope = hn::Mul(
        hn::MulAdd(hn::Set(d, f.precision), value, hn::LoadU(d, gradient + i)), hn::Set(d, f.clip));
    const auto first =
        flushed(d, hn::MulAdd(hn::Set(d, kFirstDecay), hn::LoadU(d, moments.first + i),
                              hn::Mul(hn::Set(d, 1 - kFirstDecay), slope)));
    const auto second = hn::MulAdd(hn::Set(d, kSecondDecay), hn::LoadU(d, moments.second + i),
                                   hn::Mul(hn::Set(d, 1 - kSecondDecay), hn::Mul(slope, slope)));
    const auto highest = hn::Max(second, hn::LoadU(d, moments.highest + i));
    const auto divisor =
        hn::MulAdd(hn::Sqrt(highest), hn::Set(d, f.root), hn::Set(d, kAdamEpsilon));
    hn::StoreU(first, d, moments.first + i);
    hn::StoreU(second, d, moments.second + i);
    hn::StoreU(highest, d, moments.highest + i);
    hn::StoreU(flushed(d, hn::NegMulAdd(hn::Set(d, f.step), hn::Div(first, divisor), value)), d,
               values + i);
  }
  return i;
}

void run_norms(const double* values, const double* gradient, double precision, size_t size,
               SquaredNorms* norms) {
  const size_t done =
      add_norms(hn::ScalableTag<double>(), values, gradient, precision, 0, size, *norms);
  add_norms(hn::CappedTag<double, 1>(), values, gradient, precision, done, size, *norms);
}

void run_update(double* values, const double* gradient, AmsgradMoments moments, size_t size,
                StepFactors factors) {
  const size_t done =
      update(hn::ScalableTag<double>(), values, gradient, moments, 0, size, factors);
  update(hn::CappedTag<double, 1>(), values, gradient, moments, done, size, factors);
}

}  // namespace loeve::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loeve {

HWY_EXPORT(run_norms);
HWY_EXPORT(run_update);

SquaredNorms squared_norms(const double* values, const double* gradient, double precision,
                           size_t size) {
  SquaredNorms norms{0, 0};
  HWY_DYNAMIC_DISPATCH(run_norms)(values, gradient, precision, size, &norms);
  return norms;
}

void amsgrad_update(double* values, const double* gradient, AmsgradMoments moments, size_t size,
                    const StepFactors& factors) {
  HWY_DYNAMIC_DISPATCH(run_update)(values, gradient, moments, size, factors);
}

}  // namespace loeve
#endif
