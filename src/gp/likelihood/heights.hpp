#pragma once

#include "core/numerics/tensors.hpp"

/// A monotone map that gives standard normal values the skew and the kurtosis of a sample.
namespace loeve {

inline constexpr int64_t kHeightKnots = 33;

/// The standardised sample's quantiles at evenly spaced normal scores, (kHeightKnots,).
Tensor height_map(const Tensor& sample);

/// Applies the map, which goes on straight past its ends.
Tensor skewed(const Tensor& normal, const Tensor& heights);

}  // namespace loeve
