#pragma once

#include "workflow/report/figure_parts.hpp"

/// The figures of a fit's spectrum. Their arguments are in the user's units.
namespace loeve {

/// `x` is evenly spaced.
Figure spectrogram_figure(const Model& model, const Tensor& x, const SpectrumBand& spectrum);
Figure mean_spectrum_figure(const Model& model, const SpectrumBand& spectrum, double level);
Figure peak_figure(const Model& model, const Tensor& x, const PeakTrack& track, double level);

/// The unit of their frequencies is a cycle for each `length_unit`.
Axis frequency_axis(const Model& model, const char* name = "frequency");

/// Such as "a spectrum that changes, with a peak that falls from 0.21 to 0.13 cycles per x".
/// Nothing, unless the fit learned it along x and the evidence for a change is strong.
std::optional<std::string> how_the_spectrum_changes(const Ensemble& model);

/// A log Bayes factor above this is strong evidence, by Kass and Raftery's scale.
inline constexpr double kStrongEvidence = 3;

}  // namespace loeve
