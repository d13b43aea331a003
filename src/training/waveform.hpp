#pragma once

#include <vector>

#include "training/draft.hpp"

/// Peaks at multiples of one frequency are one periodic waveform. Taken singly, only the strongest
/// few would be kept, and the model would be sure of phases of the cycle that it has never seen.
namespace loeve {

/// Peaks of a draft that lie at whole multiples of a fundamental frequency.
struct Family {
  struct Harmonic {
    size_t part;
    int64_t multiple;
  };
  double fundamental = 0;
  std::vector<Harmonic> harmonics;

  size_t size() const { return harmonics.size(); }
};

/// Of equally large families, the one of the highest fundamental. A draft has at most one waveform,
/// so if it has one, the family includes it.
Family largest_family(const Draft& draft, const TrainingData& data);

/// For each number of harmonics worth trying, some starts: the draft with a waveform in place of
/// the family.
std::vector<std::vector<Draft>> waveform_starts(const Draft& draft, const Family& family,
                                                const TrainingData& data);

/// Whether a draft with a waveform has few enough states, since time grows with their square.
bool is_affordable(const Draft& draft, const TrainingData& data);

}  // namespace loeve
