#include "models/evolutionary/stochastic_em.hpp"

#include "core/fail.hpp"
#include "models/evolutionary/constants.hpp"
#include "models/evolutionary/evolutionary_kernel.hpp"
#include "models/network/amsgrad.hpp"

namespace loeve {
namespace {

using evolutionary::kStepsInRound;

/// All that a run carries from one round to the next, beside the optimiser.
struct EmProgress {
  Tensor best;
  std::vector<double> history;
  std::vector<double> scores;  ///< Before each round.
  double prior = 0;
  bool is_finished = false;

  int64_t rounds() const { return std::ssize(history) / kStepsInRound; }
  int64_t best_round() const { return std::ranges::min_element(scores) - scores.begin(); }

  std::vector<Tensor> snapshot(const Amsgrad& optimiser, double fingerprint) const {
    std::vector<Tensor> state = {at::tensor({fingerprint, prior}, kReal), best, to_tensor(history),
                                 to_tensor(scores)};
    if (!is_finished) state.insert(state.end(), {optimiser.values(), optimiser.state().clone()});
    return state;
  }

  static EmProgress restored(const std::vector<Tensor>& state, Amsgrad& optimiser) {
    const bool finished = state.size() == 4;
    if (!finished) {
      optimiser.set_values(state.at(4));
      optimiser.state().copy_(state.at(5));
    }
    return {state[1], to_vector(state[2]), to_vector(state[3]), number(state[0][1]), finished};
  }
};

/// The likelihood of the record with one draw of its gaps, and a prior that holds the process's
/// energy near the record's. The likelihood hardly sees the height of a sharp peak, but draws do.
class EmObjective {
 public:
  EmObjective(const EvolutionaryNetwork& network, const EmRun& run) : network_(network), run_(run) {
    const double half = static_cast<double>(run.record.cells() - 1) / 2;
    const EvolutionaryKernel base({-half, 1}, run.base, half, 1);
    const Tensor x =
        (at::arange(network.knots().count(), kReal) * network.knots().hop() - half).clamp_max(half);
    const Tensor edges =
        (at::arange(network.frequencies() + 1, kReal) - 0.5) * kPi / (network.frequencies() - 1);
    base_masses_ = (base.local_spectrum(x, edges).t() / x.size(0)).contiguous();
  }

  void draw(const GappedRecord::Filled& filled, int64_t round) {
    Random random{run_.seed, static_cast<uint64_t>(round)};
    input_ = filled.draw(random);
    power_ = number(to_tensor(input_).square().mean());
    banded::whiten(run_.base, 0, input_);
  }

  Tensor operator()() const {
    const Tensor spectrum = network_.spectrum();
    const Tensor excess = (spectrum.view(-1).dot(base_masses_.view(-1)) / power_).log();
    return network_.loss(spectrum, input_) + (excess / evolutionary::kEnergySd).square() / 2;
  }

 private:
  const EvolutionaryNetwork& network_;
  const EmRun& run_;
  Tensor base_masses_;         ///< The base's share of the mean variance, (frequencies, knots).
  std::vector<double> input_;  ///< As the network's lattice filter gets it from the base.
  double power_ = 0;
};

/// Says whether every step was finite.
bool take_steps(const EmObjective& objective, Amsgrad& optimiser, EmProgress& progress,
                const EmRun& run, const Options& options) {
  for (int64_t step = 0; step < kStepsInRound; ++step) {
    const Tensor loss = objective();
    const Amsgrad::Evaluation evaluation = optimiser.differentiate(loss);
    if (!std::isfinite(number(loss) + evaluation.gradient_norm)) return false;
    progress.history.push_back(number(loss) + evaluation.prior);
    progress.prior = evaluation.prior;
    // With no held-out rows to pick a good state, the steps shrink so that the last one is good.
    const double left = 1 - static_cast<double>(std::ssize(progress.history) - 1) /
                                static_cast<double>(run.rounds * kStepsInRound);
    optimiser.step(options.evolutionary.learning_rate *
                       (run.stops_early ? 1 : evolutionary::kFinalRateShare * left),
                   options.training.clip_norm);
  }
  return true;
}

}  // namespace

banded::Cascade cascade_of(const banded::Cascade& base, const EvolutionaryNetwork& network) {
  banded::Cascade cascade = base;
  cascade.push_back(network.filter());
  return cascade;
}

EmResult train_by_em(EvolutionaryNetwork& network, const EmRun& run, const Context& context) {
  const Options& options = context.options;
  const at::AutoGradMode with_gradients(true);
  Amsgrad optimiser(network.parameters(), network.penalised(), options.evolutionary.prior_sd);
  GappedRecord::Filled filled = run.record.filled(cascade_of(run.base, network));
  EmObjective objective(network, run);
  objective.draw(filled, 0);
  // The first loss changes with the data, the model and the start.
  const double fingerprint = number(objective());
  EmProgress progress{optimiser.values()};
  if (const auto saved = context.stages.find(run.stage);
      saved && is_same_loss(fingerprint, number(saved->at(0)[0]))) {
    progress = EmProgress::restored(*saved, optimiser);
    if (!progress.is_finished) filled = run.record.filled(cascade_of(run.base, network));
  } else {
    progress.scores.push_back(run.stops_early ? filled.score() : 0);
  }

  auto recorded = StageCache::Clock::now();
  while (!progress.is_finished) {
    objective.draw(filled, progress.rounds());
    const bool is_finite = take_steps(objective, optimiser, progress, run, options);
    if (is_finite) {
      if (run.stops_early || progress.rounds() < run.rounds)
        filled = run.record.filled(cascade_of(run.base, network));
      progress.scores.push_back(run.stops_early ? filled.score() : progress.scores.back() - 1);
      if (progress.best_round() == progress.rounds()) progress.best = optimiser.values();
    } else {
      context.monitor.warn(fmt::format(
          "{}: the loss diverged, so training went back to its best state; consider a lower "
          "evolutionary.learning_rate",
          run.stage));
    }
    progress.is_finished = !is_finite || progress.rounds() >= run.rounds ||
                           (progress.rounds() - progress.best_round()) * kStepsInRound >=
                               options.evolutionary.patience;
    const int64_t steps = std::ssize(progress.history);
    context.monitor.progress(run.stage, steps,
                             progress.is_finished ? steps : run.rounds * kStepsInRound,
                             steps > 0 ? progress.history.back() : fingerprint);
    const bool interrupted = context.monitor.stop_requested();
    if (interrupted || progress.is_finished || context.stages.is_due(recorded)) {
      context.stages.record(run.stage, progress.snapshot(optimiser, fingerprint));
      recorded = StageCache::Clock::now();
    }
    if (interrupted) throw Interrupted();
  }
  optimiser.set_values(progress.best);
  return {to_tensor(progress.history), progress.best_round(), progress.prior};
}

}  // namespace loeve
