#pragma once

#include <cstddef>

/// The two passes of a training step over one parameter's `size` numbers.
namespace loeve {

struct SquaredNorms {
  double values;
  double gradient;  ///< With the prior's part, precision·value.
};

SquaredNorms squared_norms(const double* values, const double* gradient, double precision,
                           size_t size);

struct StepFactors {
  double precision;  ///< Of the prior.
  double clip;       ///< Scales the gradient.
  double step;       ///< The learning rate over the first moment's bias correction.
  double root;       ///< One over the root of the second moment's bias correction.
};

inline constexpr double kFirstDecay = 0.9;
inline constexpr double kSecondDecay = 0.999;
inline constexpr double kAdamEpsilon = 1e-8;

struct AmsgradMoments {
  double* first;
  double* second;
  double* highest;  ///< The second's maximum.
};

void amsgrad_update(double* values, const double* gradient, AmsgradMoments moments, size_t size,
                    const StepFactors& factors);

}  // namespace loeve
