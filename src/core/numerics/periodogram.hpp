#pragma once

#include "core/numerics/tensors.hpp"

namespace loeve {

/// How a set of points samples x.
struct Sampling {
  int64_t distinct = 0;
  double span = 0;
  double spacing = 0;  ///< The median gap between distinct points, or that of a quicker stretch.
  bool is_regular = false;  ///< Whether gaps are whole multiples of `spacing`, nearly all.
  double step = 0;          ///< The step of a regular grid, from its whole span; else `spacing`.

  /// The stretch that holds the points, but for a few that lie far away.
  double first = 0;
  double extent = 0;

  /// The frequency of one cycle in that stretch.
  double bin() const { return 2 * kPi / extent; }
  double nyquist() const { return kPi / spacing; }
};

Sampling sampling_of(const Tensor& x);

struct Periodogram {
  Tensor power;  ///< |Σ y exp(iωx)|² / n at ω = 0, step, 2·step, …
  double step;
};

/// Up to the frequency `highest`, with at least `per_bin` values for each 2π/span. Points are
/// spread on a fine grid, so the power is good to a few per cent.
Periodogram periodogram(const Tensor& x, const Tensor& y, double highest, int per_bin);

/// The mean over a window of `width` (odd) values about each one; shorter at the ends.
std::vector<double> running_mean(std::span<const double> values, int64_t width);

/// The frequency below which a series holds all of its power that stands out from white noise.
double spectral_content(const Tensor& x, const Tensor& y);

}  // namespace loeve
