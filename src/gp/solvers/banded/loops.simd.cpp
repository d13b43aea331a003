#include "gp/solvers/banded/loops.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "gp/solvers/banded/loops.simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace loeve::banded::loops::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Most arrays here are short, so what is left of one goes through a mask and not through a loop.

double dot(const double* a, const double* b, int64_t count) {
  const hn::ScalableTag<double> tag;
  const auto lanes = static_cast<int64_t>(hn::Lanes(tag));
  auto even = hn::Zero(tag);
  auto odd = hn::Zero(tag);
  int64_t i = 0;
  for (; i + 2 * lanes <= count; i += 2 * lanes) {
    even = hn::MulAdd(hn::LoadU(tag, a + i), hn::LoadU(tag, b + i), even);
    odd = hn::MulAdd(hn::LoadU(tag, a + i + lanes), hn::LoadU(tag, b + i + lanes), odd);
  }
  for (; !HWY_MEM_OPS_MIGHT_FAULT && i < count; i += lanes) {
    const auto mask = hn::FirstN(tag, count - i);
    even = hn::MulAdd(hn::MaskedLoad(mask, tag, a + i), hn::MaskedLoad(mask, tag, b + i), even);
  }
  double sum = hn::GetLane(hn::SumOfLanes(tag, hn::Add(even, odd)));
  for (; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

void add_scaled(double scale, const double* values, double* sum, int64_t count) {
  const hn::ScalableTag<double> tag;
  const auto lanes = static_cast<int64_t>(hn::Lanes(tag));
  const auto factor = hn::Set(tag, scale);
  int64_t i = 0;
  for (; i + lanes <= count; i += lanes)
    hn::StoreU(hn::MulAdd(factor, hn::LoadU(tag, values + i), hn::LoadU(tag, sum + i)), tag,
               sum + i);
  if (!HWY_MEM_OPS_MIGHT_FAULT && i < count) {
    const auto mask = hn::FirstN(tag, count - i);
    return hn::BlendedStore(hn::MulAdd(factor, hn::MaskedLoad(mask, tag, values + i),
                                       hn::MaskedLoad(mask, tag, sum + i)),
                            mask, tag, sum + i);
  }
  for (; i < count; ++i) sum[i] += scale * values[i];
}

void eliminate(const double* row, int64_t width, double* entries, const int64_t* starts) {
  for (int64_t k = 1; k < width; ++k) add_scaled(-row[k], row + k, entries + starts[k], width - k);
}

void dots_with_later(const double* columns, int64_t width, const int64_t* cells, int64_t count,
                     double* dots) {
  for (int64_t k = 0; k < count && cells[k] - cells[0] < width; ++k) {
    const int64_t lag = cells[k] - cells[0];
    dots[k] = dot(columns + lag, columns + k * width, width - lag);
  }
}

void multiply(const double* values, double* product, int64_t count) {
#pragma omp simd
  for (int64_t i = 0; i < count; ++i) product[i] *= values[i];
}

void cosh_from_sinh(const double* sinh, double* cosh, int64_t count) {
#pragma omp simd
  for (int64_t i = 0; i < count; ++i) cosh[i] = __builtin_sqrt(1 + sinh[i] * sinh[i]);
}

void reflect(double reflection, const Pairs& errors, int64_t count) {
  double* const forward = errors.forward;
  double* const backward = errors.backward;
#pragma omp simd
  for (int64_t i = 0; i < count; ++i) {
    const double f = forward[i];
    const double b = backward[i];
    forward[i] = f + reflection * b;
    backward[i] = b + reflection * f;
  }
}

PairSums pair_sums(const Pairs& errors, const double* weights, int64_t count) {
  const double* const forward = errors.forward;
  const double* const backward = errors.backward;
  double product = 0;
  double squares = 0;
#pragma omp simd reduction(+ : product, squares)
  for (int64_t i = 0; i < count; ++i) {
    product += weights[i] * forward[i] * backward[i];
    squares += weights[i] * (forward[i] * forward[i] + backward[i] * backward[i]);
  }
  return {2 * product, squares};
}

void rotate(const Rotations& by, const Pairs& errors) {
  const double* const sinh = by.sinh;
  const double* const cosh = by.cosh;
  const int64_t count = by.count;
  double* const forward = errors.forward;
  double* const backward = errors.backward;
#pragma omp simd
  for (int64_t i = 0; i < count; ++i) {
    const double f = forward[i];
    const double b = backward[i];
    forward[i] = cosh[i] * f - sinh[i] * b;
    backward[i] = cosh[i] * b - sinh[i] * f;
  }
}

void rotate_lanes(const Rotations& by, const Pairs& errors) {
  const hn::CappedTag<double, kLanes> tag;
  const Rotations rotations = by;
  const auto [forward, backward] = errors;
  for (int64_t i = 0; i < rotations.count; ++i) {
    for (int64_t lane = 0; lane < kLanes; lane += static_cast<int64_t>(hn::Lanes(tag))) {
      const auto s = hn::LoadU(tag, rotations.sinh + i + lane);
      const auto c = hn::LoadU(tag, rotations.cosh + i + lane);
      const auto f = hn::LoadU(tag, forward + i * kLanes + lane);
      const auto b = hn::LoadU(tag, backward + i * kLanes + lane);
      hn::StoreU(hn::NegMulAdd(s, b, hn::Mul(c, f)), tag, forward + i * kLanes + lane);
      hn::StoreU(hn::NegMulAdd(s, f, hn::Mul(c, b)), tag, backward + i * kLanes + lane);
    }
  }
}

void rotate_back(const Rotations& by, const Pairs& errors, const Pairs& gradients, double* angles) {
  const double* const sinh = by.sinh;
  const double* const cosh = by.cosh;
  const int64_t count = by.count;
  double* const forward = errors.forward;
  double* const backward = errors.backward;
  double* const of_forward = gradients.forward;
  double* const of_backward = gradients.backward;
#pragma omp simd
  for (int64_t i = 0; i < count; ++i) {
    const double s = sinh[i];
    const double c = cosh[i];
    const double f = forward[i];
    const double b = backward[i];
    const double df = of_forward[i];
    const double db = of_backward[i];
    angles[i] -= df * b + db * f;
    forward[i] = c * f + s * b;
    backward[i] = c * b + s * f;
    of_forward[i] = c * df - s * db;
    of_backward[i] = c * db - s * df;
  }
}

void to_sinh_slopes(const Rotations& by, double* slopes) {
  const double* const sinh = by.sinh;
  const double* const cosh = by.cosh;
  const int64_t count = by.count;
#pragma omp simd
  for (int64_t i = 0; i < count; ++i)
    slopes[i] = (slopes[i] * cosh[i] - sinh[i]) / (cosh[i] * cosh[i]);
}

/// The cells of a stretch that lie within one hop.
struct Segment {
  Segment(const Spline& spline, int64_t first, int64_t end) {
    const int64_t hops = (first >= 0 ? first : first - spline.hop + 1) / spline.hop;
    const int64_t phase = first - hops * spline.hop;
    count = std::min(spline.hop - phase, end - first);
    for (int64_t a = 0; a < 4; ++a) {
      knots[a] = std::clamp<int64_t>(hops - 1 + a, 0, spline.knots - 1);
      weights[a] = spline.weights + a * spline.hop + phase;
    }
  }

  int64_t count;
  std::array<int64_t, 4> knots{};
  std::array<const double*, 4> weights{};
};

void spread(const Spline& spline, const double* knots, int64_t first, int64_t count,
            double* values) {
  for (int64_t done = 0; done < count;) {
    const Segment part(spline, first + done, first + count);
    const double* const w0 = part.weights[0];
    const double* const w1 = part.weights[1];
    const double* const w2 = part.weights[2];
    const double* const w3 = part.weights[3];
    const double k0 = knots[part.knots[0]];
    const double k1 = knots[part.knots[1]];
    const double k2 = knots[part.knots[2]];
    const double k3 = knots[part.knots[3]];
    double* const out = values + done;
#pragma omp simd
    for (int64_t i = 0; i < part.count; ++i)
      out[i] = w0[i] * k0 + w1[i] * k1 + w2[i] * k2 + w3[i] * k3;
    done += part.count;
  }
}

void gather(const Spline& spline, const double* values, int64_t first, int64_t count,
            double* knots) {
  for (int64_t done = 0; done < count;) {
    const Segment part(spline, first + done, first + count);
    for (int64_t a = 0; a < 4; ++a)
      knots[part.knots[a]] += dot(part.weights[a], values + done, part.count);
    done += part.count;
  }
}

}  // namespace loeve::banded::loops::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loeve::banded::loops {

HWY_EXPORT(dot);
HWY_EXPORT(add_scaled);
HWY_EXPORT(eliminate);
HWY_EXPORT(dots_with_later);
HWY_EXPORT(multiply);
HWY_EXPORT(cosh_from_sinh);
HWY_EXPORT(reflect);
HWY_EXPORT(pair_sums);
HWY_EXPORT(rotate);
HWY_EXPORT(rotate_lanes);
HWY_EXPORT(rotate_back);
HWY_EXPORT(to_sinh_slopes);
HWY_EXPORT(spread);
HWY_EXPORT(gather);

double dot(const double* a, const double* b, int64_t count) {
  return HWY_DYNAMIC_DISPATCH(dot)(a, b, count);
}

void add_scaled(double scale, const double* values, double* sum, int64_t count) {
  HWY_DYNAMIC_DISPATCH(add_scaled)(scale, values, sum, count);
}

void eliminate(const double* row, int64_t width, double* entries, const int64_t* starts) {
  HWY_DYNAMIC_DISPATCH(eliminate)(row, width, entries, starts);
}

void dots_with_later(const double* columns, int64_t width, const int64_t* cells, int64_t count,
                     double* dots) {
  HWY_DYNAMIC_DISPATCH(dots_with_later)(columns, width, cells, count, dots);
}

void multiply(const double* values, double* product, int64_t count) {
  HWY_DYNAMIC_DISPATCH(multiply)(values, product, count);
}

void cosh_from_sinh(const double* sinh, double* cosh, int64_t count) {
  HWY_DYNAMIC_DISPATCH(cosh_from_sinh)(sinh, cosh, count);
}

void reflect(double reflection, const Pairs& errors, int64_t count) {
  HWY_DYNAMIC_DISPATCH(reflect)(reflection, errors, count);
}

PairSums pair_sums(const Pairs& errors, const double* weights, int64_t count) {
  return HWY_DYNAMIC_DISPATCH(pair_sums)(errors, weights, count);
}

void rotate(const Rotations& by, const Pairs& errors) {
  HWY_DYNAMIC_DISPATCH(rotate)(by, errors);
}

void rotate_lanes(const Rotations& by, const Pairs& errors) {
  HWY_DYNAMIC_DISPATCH(rotate_lanes)(by, errors);
}

void rotate_back(const Rotations& by, const Pairs& errors, const Pairs& gradients, double* angles) {
  HWY_DYNAMIC_DISPATCH(rotate_back)(by, errors, gradients, angles);
}

void to_sinh_slopes(const Rotations& by, double* slopes) {
  HWY_DYNAMIC_DISPATCH(to_sinh_slopes)(by, slopes);
}

void spread(const Spline& spline, const double* knots, int64_t first, int64_t count,
            double* values) {
  HWY_DYNAMIC_DISPATCH(spread)(spline, knots, first, count, values);
}

void gather(const Spline& spline, const double* values, int64_t first, int64_t count,
            double* knots) {
  HWY_DYNAMIC_DISPATCH(gather)(spline, values, first, count, knots);
}

}  // namespace loeve::banded::loops
#endif
