#pragma once

#include "support/support.hpp"

/// Series at whole steps.
namespace loeve {

inline Tensor steps(int64_t first, int64_t end) {
  return at::arange(first, end, kReal);
}
inline Tensor cycle(const Tensor& t, double period) {
  return (2 * kPi / period * t).sin();
}
inline double rmse(const Tensor& a, const Tensor& b) {
  return number((a - b).square().mean().sqrt());
}
inline Json summary_of(const Fit& fit) {
  return Json::parse(fit.summary());
}

inline Dataset rows_of(const Tensor& t, const Tensor& signal, double sd, uint64_t seed = 0) {
  return noisy(t, signal, scalar_tensor(sd), seed);
}

inline Dataset dated(Dataset data, bool is_zoned = false) {
  data.schema.x = {{"date", true, is_zoned}};
  return data;
}

inline double half_band(const Fit& fit, const Dataset& at) {
  return number(fit.quantiles(at, {0.025, 0.975}).diff(1, 1).max()) / 2;
}

}  // namespace loeve
