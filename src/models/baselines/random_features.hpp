#pragma once

#include "core/numerics/tensors.hpp"

/// Monte Carlo estimates of a kernel's matrix at the points x, for comparison with regular
/// features.
namespace loeve {

/// m frequency pairs drawn from a density that integrates to `mass`.
struct FrequencyPairs {
  Tensor first;
  Tensor second;
  double mass = 1;
};

/// From the locally stationary kernel's density, under which ω and ω′ are independent N(0, 2a).
FrequencyPairs draw_lsk_pairs(double a, int64_t count, uint64_t seed);

/// Rahimi and Recht's stationary features, on the first frequency of each pair.
Tensor stationary_random_features(const FrequencyPairs& pairs, const Tensor& x);

/// The mean of exp(i(ωx − ω′x′)), real part. It is unbiased, but neither symmetric nor positive
/// semi-definite.
Tensor naive_random_features(const FrequencyPairs& pairs, const Tensor& x);

/// The four-term estimate. It is positive semi-definite, but tends to ½k + ½k_stat.
Tensor four_term_random_features(const FrequencyPairs& pairs, const Tensor& x);

}  // namespace loeve
