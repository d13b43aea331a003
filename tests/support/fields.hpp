#pragma once

#include "support/support.hpp"

namespace loeve {

/// Uniform points in [−5, 5]^d, (count, d).
inline Tensor scattered(int64_t count, int64_t inputs, uint64_t seed = 0) {
  Random random{seed, 77};
  return (normals(random, {count, inputs}) / std::numbers::sqrt2).erf() * 5;
}

/// A grid over [−5, 5]^d.
inline Tensor lattice(const std::vector<int64_t>& sides) {
  std::vector<Tensor> axes;
  axes.reserve(sides.size());
  for (const int64_t side : sides) axes.push_back(even(-5, 5, side));
  return at::cartesian_prod(axes);
}

/// Without a ball of points, and without every eleventh.
inline Tensor holed(const Tensor& x) {
  return x.index_select(
      0, where_true(((x - 1).norm(2, 1) > 1.5) & (at::arange(x.size(0)).remainder(11) != 5)));
}

inline Tensor height_of_hills(const Tensor& x) {
  return (0.9 * x.select(1, 0)).sin() * (0.6 * x.select(1, 1)).cos() + 0.2 * x.select(1, -1);
}

inline Dataset field_points(const Tensor& x) {
  return points(to_vector(x), x.size(1));
}

inline Dataset noisy_field(const Tensor& x, const Tensor& signal, const Tensor& noise_sd,
                           uint64_t seed = 0) {
  Dataset data = field_points(x);
  data.y = noisy(signal, signal, noise_sd, seed).y;
  return data;
}

/// Smooth hills with a noise sd of 0.1.
inline Dataset hills(const Tensor& x, uint64_t seed = 0) {
  return noisy_field(x, height_of_hills(x), scalar_tensor(0.1), seed);
}

}  // namespace loeve
