#pragma once

#include "fit/training/result.hpp"
#include "gp/stage_cache.hpp"
#include "loeve/known.hpp"

namespace loeve {

/// The process of this kernel, under the noise that makes the data likeliest.
Candidate with_best_noise(const std::string& name,
                          const std::shared_ptr<const FourierKernel>& kernel,
                          const TrainingData& data, const Context& context);

/// For a kernel that is given for each input: only the noise and the given effects are fitted.
TrainingResult learn_noise(const std::vector<KnownKernel>& axes, const TrainingData& data,
                           const Context& context);
/// The same for the kernel in the options.
TrainingResult learn_known(const TrainingData& data, const Context& context);

}  // namespace loeve
