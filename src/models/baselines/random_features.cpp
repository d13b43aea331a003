#include "models/baselines/random_features.hpp"

#include <cmath>

namespace loeve {
namespace {

/// [cos ωx, sin ωx], scaled so that inner products are means: (n, 2m).
Tensor waves(const Tensor& omega, double mass, const Tensor& x) {
  const Tensor phase = at::outer(x, omega);
  return at::cat({phase.cos(), phase.sin()}, 1) *
         std::sqrt(mass / static_cast<double>(omega.size(0)));
}

}  // namespace

FrequencyPairs draw_lsk_pairs(double a, int64_t count, uint64_t seed) {
  Random random{seed, static_cast<uint64_t>(count)};
  const Tensor draws = normals(random, {2, count}) * std::sqrt(2 * a);
  return {draws[0], draws[1]};
}

Tensor stationary_random_features(const FrequencyPairs& pairs, const Tensor& x) {
  const Tensor features = waves(pairs.first, pairs.mass, x);
  return features.mm(features.t());
}

Tensor naive_random_features(const FrequencyPairs& pairs, const Tensor& x) {
  return waves(pairs.first, pairs.mass, x).mm(waves(pairs.second, pairs.mass, x).t());
}

Tensor four_term_random_features(const FrequencyPairs& pairs, const Tensor& x) {
  const Tensor features =
      (waves(pairs.first, pairs.mass, x) + waves(pairs.second, pairs.mass, x)) / 2;
  return features.mm(features.t());
}

}  // namespace loeve
