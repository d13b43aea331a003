#pragma once

#include "fit/fit_state.hpp"

/// A fit's spectrum at each x. All is in the model's units, with frequencies in radians.
namespace loeve {

/// The weight of the members that are defined by a spectrum at each x.
double changing_weight(const FitState& state);

/// The frequency up to which spectra are shown.
double shown_bandwidth(const FitState& state);

/// The one-sided density at each of `x`, for frequencies from 0 to `shown_bandwidth`. Its integral
/// by the trapezoid rule is the prior variance there.
Spectrogram spectrogram_of(const FitState& state, const Tensor& x);

/// s(ω + δ/2, ω − δ/2) over the data's range, for small δ. It is the Fourier transform of the
/// spectrogram along x, and stands for the whole density where that keeps near its diagonal.
struct DensityBand {
  Tensor frequencies;  ///< ω, (m,)
  Tensor offsets;      ///< δ, (k,)
  Tensor values;       ///< (k, m), complex, with its phase taken at `origin`.
};
DensityBand density_band(const FitState& state, double origin);

/// Whether the band should be shown, since no table could reach the signal's frequencies.
bool has_banded_density(const FitState& state);

}  // namespace loeve
