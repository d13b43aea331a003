#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// dy/dz in the middle of the data, times the unit of z: it takes small sizes to the user's units.
double typical_unit(const Ensemble& model);

/// Sets the summary's jumps and effects.
void describe_effects(const Ensemble& model, const Rows& recorded, TrainingSummary& summary);

/// By generalised least squares. Nothing for a model that is not of one series, or lacks its rows.
std::optional<TrainingSummary::Trend> trend_of(const Ensemble& model);

}  // namespace loeve
