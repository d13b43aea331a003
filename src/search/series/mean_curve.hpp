#pragma once

#include "search/series/series_spec.hpp"

namespace loeve {

/// The prior of the mean curve with the highest evidence under the spec's kernel: a constant, a
/// trend, and regular Fourier features of a Matérn spectrum.
MeanBasis choose_mean_curve(const SeriesSpec& spec, const GroupedRows& design,
                            const TrainingData& data, const GridOptions& grid);

/// The same prior without the directions that the design's points cannot see. It gives nearly the
/// same likelihood from fewer columns.
MeanBasis visible_part(const MeanBasis& mean, const SeriesSpec& spec, const GroupedRows& design);

}  // namespace loeve
