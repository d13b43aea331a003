#pragma once

#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The prior of the mean curve with the highest evidence under the spec's kernel: a constant, a
/// trend, and regular Fourier features of a Matérn spectrum.
MeanBasis choose_mean_curve(const SeriesSpec& spec, const GroupedRows& design,
                            const TrainingData& data, const GridOptions& grid);

/// The same prior without the directions that the design's points cannot see. It gives nearly the
/// same likelihood from fewer columns.
MeanBasis visible_part(const MeanBasis& mean, const SeriesSpec& spec, const GroupedRows& design);

/// How the fitted mean curve μ changes with its scale and its timing: μ itself, and μ′ times the
/// slowest cosines. Each is a column of cosine terms, with a mean square of 1.
Tensor mean_variations(const SeriesSpec& spec, const GroupedRows& design, const TrainingData& data);

}  // namespace loeve
