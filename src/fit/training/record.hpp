#pragma once

#include "fit/training/result.hpp"

namespace loeve {

/// The most rows that a record keeps for figures.
inline constexpr int64_t kShownRows = 4000;

/// The account of a training: what was tried, what won, and rows to draw.
TrainingRecord record_of(const Ensemble& model, const TrainingResult& learned,
                         const Dataset& held_out);

/// Sets what the record says of the model as it stands: its jumps, its effects, and the rows to
/// draw out of `recorded`.
void describe_model(const Ensemble& model, const Rows& recorded, TrainingRecord& record);

}  // namespace loeve
