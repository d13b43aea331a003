#pragma once

#include "support/series.hpp"

/// Signals whose spectrum is known.
namespace loeve {

/// A tone whose frequency goes from one number of cycles a row to another, over the rows.
inline Tensor sweep(const Tensor& t, double rows, double from, double to) {
  return (2 * kPi * (from * t + (to - from) * t.square() / (2 * rows))).sin();
}

/// y_t = 2r cos(ω_t) y_{t−1} − r² y_{t−2} + e_t, for a frequency in cycles at each row.
inline Tensor resonance(const Tensor& frequencies, double radius, uint64_t seed) {
  Random random{seed, 2};
  std::vector<double> y = {0, 0};
  for (const double frequency : to_vector(frequencies))
    y.push_back(radius * (2 * std::cos(2 * kPi * frequency) * y.back() - radius * y.end()[-2]) +
                random.normal());
  return to_tensor(y).slice(0, 2);
}

/// Its one-sided density, with a row for each of its own frequencies.
inline Tensor resonance_density(const Tensor& own, double radius, const Tensor& frequencies) {
  const auto pole = [&](const Tensor& at) {
    return 1 + radius * (radius - 2 * (2 * kPi * (frequencies - at.unsqueeze(1))).cos());
  };
  return 2 / (pole(own) * pole(-own));
}

inline Dataset record_of(const Tensor& y) {
  return {.x = to_vector(steps(0, y.size(0))), .y = to_vector(y)};
}

inline double share_between(const Tensor& lower, const Tensor& truth, const Tensor& upper) {
  return share_true((lower <= truth) & (truth <= upper));
}

}  // namespace loeve
