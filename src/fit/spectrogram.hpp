#pragma once

#include "fit/ensemble.hpp"

/// A fit's spectrum at each x. All is in the model's units, with frequencies in radians.
namespace loeve {

/// The weight of the members that are defined by a spectrum at each x.
double changing_weight(const Ensemble& model);

/// The frequency up to which spectra are shown.
double shown_bandwidth(const Ensemble& model);

/// The one-sided density at each of `x`, for frequencies from 0 to `highest`. Its integral
/// by the trapezoid rule is the prior variance there.
Spectrogram spectrogram_of(const Ensemble& model, const Tensor& x, double highest);

/// The last two in the user's units, with frequencies in cycles.
double shown_cycles(const Ensemble& model);
Spectrogram user_spectrogram(const Ensemble& model, const Dataset& points, double highest);

/// s(ω + δ/2, ω − δ/2) over the data's range, for small δ. It is the Fourier transform of the
/// spectrogram along x, and stands for the whole density where that keeps near its diagonal.
struct DensityBand {
  Tensor frequencies;  ///< ω, (m,)
  Tensor offsets;      ///< δ, (k,)
  Tensor values;       ///< (k, m), complex, with its phase taken at `origin`.
};
DensityBand density_band(const Ensemble& model, double origin);

/// Whether the band should be shown, since no table could reach the signal's frequencies.
bool has_banded_density(const Ensemble& model);

}  // namespace loeve
