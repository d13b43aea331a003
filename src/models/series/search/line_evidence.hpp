#pragma once

#include "core/numerics/periodogram.hpp"

namespace loeve {

/// The log evidence for a line at each frequency, from a periodogram that is white without any.
class LineEvidence {
 public:
  /// No line is seen above the frequency `highest`.
  LineEvidence(const Periodogram& spectrum, double highest);

  /// How many harmonics of the frequency can be seen.
  int64_t visible(double frequency) const {
    return static_cast<int64_t>(std::min(highest_ / frequency, 1e6));
  }
  double of_harmonics(double frequency, int64_t first, int64_t last) const;
  double of_cycle(double frequency) const;
  /// Whether nearly all its evidence lies in every k-th harmonic, as that of a shorter period
  /// would. The others may hold the `allowance`. If that is positive, any two overtones count so
  /// too.
  bool borrows_its_lines(double frequency, double allowance) const;
  /// Enough harmonics to go well past the last that stands out.
  int64_t harmonics_for(double frequency) const;

 private:
  std::vector<double> values_;
  double step_;
  double highest_;
};

}  // namespace loeve
