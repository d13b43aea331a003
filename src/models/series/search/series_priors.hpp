#pragma once

#include "models/series/search/series_spec.hpp"

/// The pieces of a mixture, each with its prior. All is in the model's units, where the data span
/// 10 and have an sd of 1, so the same priors serve any data.
namespace loeve {

/// One base, the noise, and a mean of a constant and the covariates.
SeriesSpec plain_spec(int64_t order, const TrainingData& data);

SeriesSpec::Component base_part(int64_t order, const TrainingData& data);

/// `width` is the peak's half width in radians.
SeriesSpec::Component peak_part(double frequency, double width, const TrainingData& data);

/// A random walk, a damped trend and a short memory. With cycles added, it is the structural model
/// of time-series analysis, whose priors make it forecast well from few rows.
SeriesSpec structural_spec(const TrainingData& data);
/// A structural spec that keeps its level: its short memory is its only base.
SeriesSpec without_walk(SeriesSpec spec);
/// A waveform whose shape drifts slowly. Its frequency is learned unless it `is_exact`.
SeriesSpec::Component cycle_part(double frequency, bool is_exact, int64_t harmonics,
                                 const TrainingData& data);
/// What a cycle expects of these harmonics, where the first has 1.
Tensor harmonic_variances(const Tensor& harmonics);
/// A cycle of `multiple` periods of a shorter one, whose shape may follow it, as a day's follows
/// the week. Its lines do not drift.
SeriesSpec::LearnedTerm seasonal_term(int64_t cycle, double frequency, int64_t multiple,
                                      const TrainingData& data);
/// Whether the spec has few enough states.
bool is_affordable(const SeriesSpec& spec, const TrainingData& data);
/// The log evidence that a free frequency must gain.
double peak_cost(const TrainingData& data);

/// What it must gain beyond that where the data hold only a few of its periods. Two or three like
/// swings come easily by chance, wherever a series is slow or bursts.
double repeat_cost(double frequency, const TrainingData& data);

/// Lets the sds of the parts and of the noise change along x. `sd` is the slowest term's prior sd.
SeriesSpec with_envelopes(SeriesSpec spec, double sd, const TrainingData& data);
SeriesSpec without_envelopes(SeriesSpec spec);

/// Lets the lengthscales and frequencies drift together along x.
SeriesSpec with_warp(SeriesSpec spec, const TrainingData& data,
                     int64_t most_terms = series::kMostWarpTerms);

/// Adds shapes, which each curve takes with random weights of its own. A shape is a sum of cosines
/// and of the `mean_variations`.
SeriesSpec with_shapes(SeriesSpec spec, int64_t count, const Tensor& variations,
                       const TrainingData& data);

}  // namespace loeve
