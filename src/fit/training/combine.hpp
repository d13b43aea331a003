#pragma once

#include "fit/training/result.hpp"

namespace loeve {

/// Weighs the candidates on the folds and the origins, finds the tails and the widening that the
/// errors there call for, and conditions the members on the rows.
void combine_candidates(TrainingResult& learned);

}  // namespace loeve
