#pragma once

#include "fit/training/result.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// Whether the default tries a changing spectrum. That takes one row on each of enough even steps.
bool tries_changing_spectra(const TrainingData& data, const Options& options);

/// The default's candidates whose spectrum changes along x.
struct SignalComparison {
  TrainingData data;  ///< With no row discounted as wild.
  Fold fold;          ///< They were tested on this, and their rivals must be too.
  std::vector<Candidate> candidates;
};

/// Nothing, unless a cheap estimate does well beside the structural model.
std::optional<SignalComparison> start_comparison(const SeriesSpec& structure,
                                                 const TrainingData& given, Json& notes,
                                                 const Context& context);

/// Adds the comparison's candidates to their rivals if they do well beside the best, and says so.
bool join_if_ahead(const SignalComparison& comparison, std::vector<Candidate>& rivals);

}  // namespace loeve
