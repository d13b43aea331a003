#pragma once

#include "training/draft.hpp"

namespace loeve {

/// The prior of the mean curve with the highest evidence under the draft's kernel: a constant, a
/// trend, and regular Fourier features of a Matérn spectrum.
MeanPrior choose_mean_curve(const Draft& draft, const Design& design, const TrainingData& data,
                            const GridOptions& grid);

/// The same prior without the directions that the design's points cannot see. It gives nearly the
/// same likelihood from fewer columns.
MeanPrior visible_part(const MeanPrior& mean, const Draft& draft, const Design& design);

}  // namespace loeve
