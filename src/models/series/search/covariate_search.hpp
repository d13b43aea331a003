#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The spec with each further form of its covariates that the rows ask for: a delay, a curve, and
/// a change with the hour of a `day`, if that is positive. Nothing if they ask for none. It is not
/// yet fitted.
std::vector<Move<SeriesSpec>> covariate_form_moves(const SeriesSpec& spec, double day,
                                                   const TrainingData& data,
                                                   const SearchDriver<SeriesSpec>& driver);

}  // namespace loeve
