#pragma once

#include "data/calendar/clock.hpp"
#include "gp/plan.hpp"
#include "gp/stage_cache.hpp"
#include "loeve/fit.hpp"
#include "models/network/scaled_network.hpp"

namespace loeve {

/// The options with what they leave open filled in: the thread count, and `known` as the model
/// where there is a kernel. It checks them first.
Options resolved(Options options);

/// Sets the threads of LibTorch, BLAS and this library. Zero means every core.
void use_threads(int64_t threads);

/// The steps of the first input. Its rows must have passed `check_trainable`.
Cadence cadence_of(const Dataset& data, const Options& options);

/// How many rows of a plain series to hold before going on with cells.
size_t rows_to_hold(const Options& options);

/// `train` for resolved options, with a stage cache, and with the test rows already set aside.
Fit train_with(const Dataset& data, const Dataset& held_out, const Context& context,
               const TrainingRequest& request = {});
/// The same in memory, with no test rows.
Fit train_with(const Dataset& data, const Options& options, Monitor& monitor,
               const TrainingRequest& request);

/// Conditions a network that was trained elsewhere on the data, and fits only the noise.
Fit train(const Dataset& data, const ScaledNetwork& network, const Options& options,
          Monitor& monitor);

}  // namespace loeve
