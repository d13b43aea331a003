#pragma once

#include "core/json.hpp"
#include "gp/training_data.hpp"

namespace loeve {

/// `searches` says whether the model searches for a structure.
Plan make_plan(const TrainingData& data, const Options& options, bool searches,
               const TrainingRequest& request);

/// For metrics.json.
Json describe(const Plan& plan);

}  // namespace loeve
