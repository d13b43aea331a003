#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The structural model as candidates: with its walk and without, as far as each is likely, and
/// without its shocks if they recur. Each comes plain and then with envelopes. The likeliest comes
/// first. A cycle that is not beyond doubt is tested first, and dropped if it does not pay.
std::vector<Named<SeriesSpec>> structural_variants(const SeriesSpec& structure,
                                                   bool with_envelopes_too,
                                                   const TrainingData& data,
                                                   const GroupedRows& design,
                                                   const Context& context);

}  // namespace loeve
