#pragma once

#include "data/dataset.hpp"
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

/// Two tones that sweep slowly in opposite directions.
inline Tensor two_sweeps(int64_t rows) {
  const auto count = static_cast<double>(rows);
  return sweep(steps(0, rows), count, 0.03, 0.09) + 0.6 * sweep(steps(0, rows), count, 0.17, 0.12);
}

/// Notes of eight harmonics that start every 6000 rows, and fade.
inline Tensor melody(int64_t rows, uint64_t seed) {
  Random random{seed, 3};
  Tensor y = at::zeros({rows}, kReal);
  for (int64_t start = 0; start < rows; start += 6000) {
    const Tensor t = steps(0, rows - start);
    const double period = 80 + 120 * random.uniform();
    for (int k = 1; k <= 8; ++k)
      y.slice(0, start) += (-t / 7000).exp() * (t / 200).clamp_max(1) *
                           cycle(t + period * random.uniform(), period / k) / k;
  }
  return y;
}

inline Dataset without(const Dataset& data, const Tensor& is_lost) {
  return rows_at(data, to_vector<int64_t>(where_true(~is_lost)));
}

}  // namespace loeve
