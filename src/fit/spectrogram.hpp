#pragma once

#include "fit/ensemble.hpp"

/// A fit's spectrum at each x. All is in the model's units, with frequencies in radians.
namespace loeve {

/// The weight of the members that are defined by a spectrum at each x.
double changing_weight(const Ensemble& model);
/// Whether the spectrum that is shown was learned at each x.
bool has_learned_spectrogram(const Ensemble& model);

/// The frequency up to which spectra are shown. With the noise, it is the Nyquist frequency or
/// more.
double shown_bandwidth(const Ensemble& model, bool observed = false);

/// The one-sided density at each of `x`, for frequencies from 0 to `highest`.
SpectrumBand spectrogram_of(const Ensemble& model, const Tensor& x, double highest,
                            const SpectrumOptions& options = {.level = std::nullopt});
/// Its mean over some evenly spaced `x`.
SpectrumBand mean_spectrum_at(const Ensemble& model, const Tensor& x, const Tensor& frequencies,
                              const SpectrumOptions& options);
/// The frequency of the strongest peak at each of `x`.
PeakTrack peaks_of(const Ensemble& model, const Tensor& x, const SpectrumOptions& options);

/// The density and the ends of its band as one table, and the way back for frequencies from 0.
Tensor side_by_side(const SpectrumBand& spectrum);
SpectrumBand spectrum_in(const Tensor& table, double highest, const SpectrumOptions& options);

/// The radians of the model in a cycle of the user.
double radians_in_cycle(const Ensemble& model);
SpectrumBand in_user_units(const SpectrumBand& spectrum, const Ensemble& model);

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
