#pragma once

#include "gp/stage_cache.hpp"
#include "gp/training_data.hpp"
#include "gp/validation/stacking.hpp"
#include "models/lattice/torus.hpp"

namespace loeve {

/// The network's density for rows on the cells of `torus`, and, as its rival, a smoothed
/// periodogram. They are tested on `fold` before they see its rows, and are not yet conditioned.
std::vector<Candidate> lattice_candidates(const Torus& torus, const TrainingData& data,
                                          const Fold& fold, bool with_rival,
                                          const Context& context);

}  // namespace loeve
