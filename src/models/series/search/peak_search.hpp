#pragma once

#include <vector>

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// Uneven points see deterministic seasonality far above their median Nyquist limit, as in a star's
/// light curve.
double highest_visible(const TrainingData& data);

/// The mean periodogram of the spec's innovations over some curves, scaled to a mean of 1, and how
/// many curves there were.
std::pair<Periodogram, int64_t> innovation_power(const SeriesSpec& spec, const GroupedRows& design,
                                                 const Sampling& sampling, double highest);

struct PeakGuess {
  double frequency;
  double width;  ///< Half of it, in radians.
  double score;  ///< About the log likelihood that it would gain.
};

/// Where the periodogram of the spec's innovations is least like that of white noise: the best
/// narrow peak and the best broad one, the better first. Weak ones are left out.
std::vector<PeakGuess> guess_peaks(const SeriesSpec& spec, const GroupedRows& design,
                                   const TrainingData& data);

/// The spec with a peak at each guess that is at least `least_width` wide.
std::vector<Move<SeriesSpec>> peak_moves(const SeriesSpec& spec, const TrainingData& data,
                                         const SearchDriver<SeriesSpec>& driver,
                                         double least_width = 0);

}  // namespace loeve
