#pragma once

#include <vector>

#include "search/series/series_spec.hpp"

/// Peaks at multiples of one frequency are one periodic waveform. Taken singly, only the strongest
/// few would be kept, and the model would be sure of phases of the cycle that it has never seen.
namespace loeve {

/// Peaks of a spec that lie at whole multiples of a fundamental frequency.
struct Family {
  struct Harmonic {
    size_t part;
    int64_t multiple;
  };
  double fundamental = 0;
  std::vector<Harmonic> harmonics;

  size_t size() const { return harmonics.size(); }
};

/// Of equally large families, the one of the highest fundamental. A spec has at most one waveform,
/// so if it has one, the family includes it.
Family largest_family(const SeriesSpec& spec, const TrainingData& data);

/// For each number of harmonics worth trying, some starts: the spec with a waveform in place of
/// the family.
std::vector<std::vector<SeriesSpec>> waveform_starts(const SeriesSpec& spec, const Family& family,
                                                     const TrainingData& data);

/// Whether a spec with a waveform has few enough states, since time grows with their square.
bool is_affordable(const SeriesSpec& spec, const TrainingData& data);

}  // namespace loeve
