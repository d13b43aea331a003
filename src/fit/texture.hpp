#pragma once

#include "fit/ensemble.hpp"
#include "loeve/fit.hpp"

/// A field of two inputs, seen as a surface. All is in the user's units.
namespace loeve {

/// The density of the kernel about the middle of the data, under a taper in the lag.
SpectralDensity field_spectrum(const Ensemble& model);

/// The areal parameters of ISO 25178, of a height map from which a plane has been taken.
struct Texture {
  double sq;   ///< The root mean square height.
  double ssk;  ///< Its skewness.
  double sku;  ///< Its kurtosis.
  double sdq;  ///< The root mean square slope.
  /// The shortest lag at which the autocorrelation is under 0.2. NaN if none is in the map.
  double sal;
  /// The direction along which the heights change least, in degrees from the first input towards
  /// the second. Nothing where the surface is about alike in all directions.
  std::optional<double> lay;

  /// `steps`, (2,), are the distances between rows and between columns.
  static Texture of(const Tensor& heights, const Tensor& steps);
};

}  // namespace loeve
