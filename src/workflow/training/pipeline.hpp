#pragma once

#include "gp/plan.hpp"
#include "gp/stage_cache.hpp"
#include "loeve/fit.hpp"

namespace loeve {

/// The options with what they leave open filled in: the thread count, and `known` as the model
/// where there is a kernel. It checks them first.
Options resolved(Options options);

/// Sets the threads of LibTorch, BLAS and this library. Zero means every core.
void use_threads(int64_t threads);

/// How many rows of a plain series to hold before going on with cells.
size_t rows_to_hold(const Options& options);

/// What a job knows and needs, beyond the options.
struct TrainingRequest {
  /// Whether the model will be asked only for points ahead. It then leaves out what serves gaps
  /// alone. Its forecasts are the same, unless a changing spectrum would have joined.
  bool only_forecasts = false;
  /// From an earlier fit. Periods in the options take their place.
  std::vector<KnownPeriod> periods;
};

/// `train` for resolved options, with a stage cache, and with the test rows already set aside.
Fit train_with(const Dataset& data, const Dataset& held_out, const Context& context,
               const TrainingRequest& request = {});
/// The same in memory, with no test rows.
Fit train_with(const Dataset& data, const Options& options, Monitor& monitor,
               const TrainingRequest& request);

}  // namespace loeve
