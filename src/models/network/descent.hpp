#pragma once

#include <functional>
#include <string>

#include "gp/stage_cache.hpp"
#include "models/network/amsgrad.hpp"

namespace loeve {

/// One run of AMSGrad.
struct Descent {
  std::string stage;  ///< Names it in the stage cache and in progress reports.
  int64_t iterations = 0;
  /// The negative log marginal likelihood at the parameters as they stand.
  std::function<Tensor()> loss;
  /// If set, it is called every `watch_every` steps, and gives a vector that opens with a held-out
  /// loss. The run ends once that has not fallen for `training.patience` steps.
  std::function<Tensor()> watch;
  int64_t watch_every = 25;
  /// Whether to end once the loss has stopped falling.
  bool stop_at_convergence = false;
  /// About the multiplications in one evaluation of the loss. Only large steps give BLAS threads.
  double work = 0;
};

struct DescentResult {
  Tensor history;  ///< The loss, with its prior, at each iteration.
  Tensor watched;  ///< A row for each call of `watch`.
  double prior;    ///< The prior's part of the best loss.
};

/// Minimises loss + prior, and leaves the parameters at their best. If the loss diverges, it goes
/// back to them with a smaller learning rate, and warns.
DescentResult descend(Amsgrad& optimiser, const Descent& descent, const Context& context);

}  // namespace loeve
