#pragma once

#include "fit/training/result.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The log likelihood of a spec less its log evidence, from its guesses at the posterior sds.
double rough_complexity(SeriesSpec spec);

/// Gives the posterior of their parameters, by Laplace's method, to the candidates that have weight
/// and, where they decide the Bayes factor, to the likeliest that is stationary and that is not.
/// `specs` are those of the first candidates.
void add_curvature(TrainingResult& learned, const std::vector<SeriesSpec>& specs);

/// For a spectrum that changes over one that does not, if both were tried. `base` is null where
/// the data suit none.
std::optional<double> log_bayes_factor(const std::vector<Candidate>& candidates,
                                       const ObservedSpectrum* base);

}  // namespace loeve
