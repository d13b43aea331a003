#pragma once

#include "models/evolutionary/banded/lattice_filter.hpp"

namespace loeve::banded {

/// What the other cells predict for each cell that may be a click. The others have an infinite
/// variance.
struct Suspects {
  std::vector<double> mean;
  std::vector<double> variance;
};

/// A click makes its neighbours look wild, and so does the onset of a burst. A cell is a suspect
/// only if leaving it out explains more than any other cell or any one innovation within the
/// filter's reach. That is Fox's test between an additive outlier and one in the innovations.
///
/// `filled` has no gaps, and has its mean in place of each cell that is already discounted.
/// `recorded` has what was recorded there.
Suspects suspects_of_clicks(const Cascade& cascade, std::span<const double> filled,
                            std::span<const double> recorded);

}  // namespace loeve::banded
