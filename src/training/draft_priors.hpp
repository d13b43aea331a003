#pragma once

#include "training/draft.hpp"

/// The pieces of a mixture, each with its prior. All is in the model's units, where the data span
/// 10 and have an sd of 1, so the same priors serve any data.
namespace loeve {

/// One base, the noise and a constant mean.
Draft plain_draft(int64_t order, const TrainingData& data);

Draft::Part base_part(int64_t order, const TrainingData& data);

/// A base that its prior holds slow and weak: the hypothesis that there is only noise.
Draft::Part faint_part();

/// `width` is the peak's half width in radians.
Draft::Part peak_part(double frequency, double width, const TrainingData& data);

/// The peak as the fundamental of a waveform, whose sd falls as 1/k.
Draft::Part waveform_part(Draft::Part fundamental, int64_t harmonics);

/// `freedom` scales the prior sd of the envelopes' terms.
Draft with_envelopes(Draft draft, double freedom, const TrainingData& data);

/// Lets the lengthscales and frequencies drift together along x.
Draft with_warp(Draft draft, const TrainingData& data);

/// Adds smooth shapes that each curve has in its own measure.
Draft with_shapes(Draft draft, int64_t count, const TrainingData& data);

/// The prior sd of a trend, where the mean has one.
inline constexpr double kSlopeSd = 0.4;

}  // namespace loeve
