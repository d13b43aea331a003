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

double dot(const double* a, const double* b, int64_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int64_t i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

void add_scaled(double scale, const double* values, double* sum, int64_t count) {
#pragma omp simd
  for (int64_t i = 0; i < count; ++i) sum[i] += scale * values[i];
}

void multiply(const double* values, double* product, int64_t count) {
#pragma omp simd
  for (int64_t i = 0; i < count; ++i) product[i] *= values[i];
}

void cosh_from_sinh(const double* sinh, double* cosh, int64_t count) {
#pragma omp simd
  for (int64_t i = 0; i < count; ++i) cosh[i] = __builtin_sqrt(1 + sinh[i] * sinh[i]);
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
HWY_EXPORT(multiply);
HWY_EXPORT(cosh_from_sinh);
HWY_EXPORT(rotate);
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

void multiply(const double* values, double* product, int64_t count) {
  HWY_DYNAMIC_DISPATCH(multiply)(values, product, count);
}

void cosh_from_sinh(const double* sinh, double* cosh, int64_t count) {
  HWY_DYNAMIC_DISPATCH(cosh_from_sinh)(sinh, cosh, count);
}

void rotate(const Rotations& by, const Pairs& errors) {
  HWY_DYNAMIC_DISPATCH(rotate)(by, errors);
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
