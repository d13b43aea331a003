#pragma once

#include "search/series/series_spec.hpp"

/// The pieces of a mixture, each with its prior. All is in the model's units, where the data span
/// 10 and have an sd of 1, so the same priors serve any data.
namespace loeve {

/// One base, the noise and a constant mean.
SeriesSpec plain_spec(int64_t order, const TrainingData& data);

SeriesSpec::Component base_part(int64_t order, const TrainingData& data);

/// A base that its prior holds slow and weak: the hypothesis that there is only noise.
SeriesSpec::Component faint_part();

/// `width` is the peak's half width in radians.
SeriesSpec::Component peak_part(double frequency, double width, const TrainingData& data);

/// The peak as the fundamental of a waveform, whose sd falls as 1/k.
SeriesSpec::Component waveform_part(SeriesSpec::Component fundamental, int64_t harmonics);

/// `freedom` scales the prior sd of the envelopes' terms.
SeriesSpec with_envelopes(SeriesSpec spec, double freedom, const TrainingData& data);

/// Lets the lengthscales and frequencies drift together along x.
SeriesSpec with_warp(SeriesSpec spec, const TrainingData& data);

/// Adds smooth shapes that each curve has in its own measure.
SeriesSpec with_shapes(SeriesSpec spec, int64_t count, const TrainingData& data);

/// The prior sd of a trend, where the mean has one.
inline constexpr double kSlopeSd = 0.4;

}  // namespace loeve
