#pragma once

#include "gp/training_data.hpp"

namespace loeve {

/// The covariates, the periods and the holidays that the user gave, beside a constant. Without any,
/// the mean is zero.
MeanPrior given_effects(const TrainingData& data);

/// A column for each of the plan's holidays, and one for all of them.
std::shared_ptr<const Effect> holiday_effect(const TrainingData& data);

}  // namespace loeve
