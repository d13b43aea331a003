#pragma once

#include <vector>

#include "search/series/series_spec.hpp"

namespace loeve {

struct PeakGuess {
  double frequency;
  double width;  ///< Half of it, in radians.
  double score;  ///< About the log likelihood that it would gain.
};

/// Where the periodogram of the spec's innovations is least like that of white noise: the best
/// narrow peak and the best broad one, the better first. Weak ones are left out.
std::vector<PeakGuess> guess_peaks(const SeriesSpec& spec, const GroupedRows& design,
                                   const TrainingData& data);

}  // namespace loeve
