#include "models/network/descent.hpp"

#include <torch/utils.h>

#include <cmath>

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "core/worker_pool.hpp"

namespace loeve {
namespace {

/// Steps that may pass with no loss below the first before the run counts as diverged.
constexpr int64_t kGraceSteps = 50;
/// A run has converged when this many steps gain less than `kConvergedGain` in the total loss.
constexpr int64_t kConvergenceSteps = 100;
constexpr double kConvergedGain = 1e-3;
constexpr double kThreadedWork = 2e8;
constexpr size_t kThreadsForSmallWork = 4;

/// All that a run carries from one step to the next, beside the optimiser.
struct Progress {
  Tensor best;
  std::vector<double> history;
  std::vector<Tensor> watched;
  double learning_rate = 0;
  double best_loss = std::numeric_limits<double>::infinity();
  double best_prior = 0;
  int64_t last_gain = 0;  ///< The last step that gained `kConvergedGain` on `gained_loss`.
  double gained_loss = std::numeric_limits<double>::infinity();
  bool is_finished = false;

  int64_t steps() const { return std::ssize(history); }
  Tensor watched_rows() const {
    return watched.empty() ? at::zeros({0, 1}, kReal) : at::stack(watched);
  }

  std::vector<Tensor> snapshot(const Amsgrad& optimiser) const {
    std::vector<Tensor> state = {best, to_tensor(history), watched_rows(),
                                 at::tensor({learning_rate, best_loss, best_prior,
                                             static_cast<double>(last_gain), gained_loss},
                                            kReal)};
    if (!is_finished) state.insert(state.end(), {optimiser.values(), optimiser.state().clone()});
    return state;
  }

  static Progress restored(const std::vector<Tensor>& state, Amsgrad& optimiser) {
    const std::vector<double> numbers = to_vector(state.at(3));
    const bool finished = state.size() == 4;
    if (!finished) {
      optimiser.set_values(state.at(4));
      optimiser.state().copy_(state.at(5));
    }
    return {state[0],
            to_vector(state[1]),
            state[2].unbind(),
            numbers[0],
            numbers[1],
            numbers[2],
            static_cast<int64_t>(numbers[3]),
            numbers[4],
            finished};
  }
};

void take_step(Amsgrad& optimiser, Progress& progress, const Descent& descent,
               const TrainingOptions& options) {
  const Tensor likelihood = descent.loss();
  const Amsgrad::Evaluation evaluation = optimiser.differentiate(likelihood);
  const double loss = number(likelihood) + evaluation.prior;
  const bool is_finite = std::isfinite(loss + evaluation.gradient_norm);
  if (!is_finite && progress.history.empty()) {
    fail(
        "the loss is not finite at the first step; set standardise to true, or bring "
        "training.initial_noise_variance and network.initial_scale nearer to 1");
  }
  if (is_finite && loss < progress.best_loss) {
    progress.best = optimiser.values();
    progress.best_loss = loss;
    progress.best_prior = evaluation.prior;
  }
  if (is_finite && loss < progress.gained_loss - kConvergedGain) {
    progress.gained_loss = loss;
    progress.last_gain = progress.steps();
  }
  progress.history.push_back(is_finite ? loss : progress.best_loss);
  const bool is_stuck =
      progress.steps() % kGraceSteps == 0 && progress.best_loss == progress.history[0];
  if (is_finite && !is_stuck) return optimiser.step(progress.learning_rate, options.clip_norm);
  optimiser.set_values(progress.best);
  optimiser.state().zero_();
  progress.learning_rate /= 4;
  progress.last_gain = progress.steps();
}

bool should_stop(Progress& progress, const Descent& descent, int64_t patience) {
  if (descent.watch &&
      (progress.steps() % descent.watch_every == 0 || progress.steps() == descent.iterations)) {
    const torch::NoGradGuard no_grad;
    progress.watched.push_back(descent.watch().nan_to_num(1e30));
    const auto best = progress.watched_rows().select(1, 0).argmin().item<int64_t>();
    if (progress.steps() - (best + 1) * descent.watch_every >= patience) return true;
  }
  return progress.steps() >= descent.iterations ||
         (descent.stop_at_convergence && progress.steps() - progress.last_gain > kConvergenceSteps);
}

}  // namespace

DescentResult descend(Amsgrad& optimiser, const Descent& descent, const Context& context) {
  const TrainingOptions& options = context.options.training;
  auto saved = context.stages.find(descent.stage);
  // The first loss is the stage's fingerprint: it changes with the data, the model and the start.
  if (saved) {
    const Tensor likelihood = descent.loss();
    const double first = number(likelihood) + optimiser.differentiate(likelihood).prior;
    if (!is_same_loss(first, number(saved->at(1)[0]))) saved.reset();
  }
  Progress progress = saved ? Progress::restored(*saved, optimiser)
                            : Progress{.learning_rate = options.learning_rate};
  auto recorded = StageCache::Clock::now();
  const bool is_small = descent.work < kThreadedWork;
  const TensorThreads threads(is_small ? TensorThreads::kOne : TensorThreads::kAll);
  const WorkerPool workers(is_small ? std::min(thread_count(), kThreadsForSmallWork)
                                    : thread_count());
  while (!progress.is_finished) {
    take_step(optimiser, progress, descent, options);
    progress.is_finished = should_stop(progress, descent, options.patience);
    context.monitor.progress(descent.stage, progress.steps(),
                             progress.is_finished ? progress.steps() : descent.iterations,
                             progress.history.back());
    const bool interrupted = context.monitor.stop_requested();
    if (interrupted || progress.is_finished || context.stages.is_due(recorded)) {
      context.stages.record(descent.stage, progress.snapshot(optimiser));
      recorded = StageCache::Clock::now();
    }
    if (interrupted) throw Interrupted();
  }
  if (progress.learning_rate < options.learning_rate) {
    context.monitor.warn(
        fmt::format("{}: the loss diverged, so training went back to its best state with the "
                    "learning rate {:.3g}; consider a lower training.learning_rate",
                    descent.stage, progress.learning_rate));
  }
  optimiser.set_values(progress.best);
  return {to_tensor(progress.history), progress.watched_rows(), progress.best_prior};
}

}  // namespace loeve
