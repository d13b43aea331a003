#pragma once

#include "core/numerics/tensors.hpp"

namespace loeve {

/// Angles in the order of their x, each with the whole turns that make the series smoothest.
Tensor unwrapped(const Tensor& angles, double turn);

/// The angle that the mean of the unit vectors points to, within half a turn of 0.
double mean_angle(const Tensor& angles, double turn);

/// The full turn, in degrees or radians, if values in the order of their x seem to go round; else
/// 0.
double apparent_turn(const Tensor& y);

}  // namespace loeve
