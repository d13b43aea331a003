#include "models/network/learn_network.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/fail.hpp"
#include "loeve/network.hpp"
#include "models/network/grid_choice.hpp"

namespace loeve {
namespace {

constexpr size_t kComparedFolds = 2;
/// How far behind the best rival a network may be, in nats for each held-out point.
constexpr double kHopelessMargin = 0.05;
/// Among rivals, a network that still improves after this many steps is stopped all the same.
constexpr int64_t kMostComparedSteps = 600;

/// The first member has the run's own seed, so that an ensemble of one is the paper's model.
uint64_t member_seed(int64_t seed, size_t member) {
  return member == 0 ? static_cast<uint64_t>(seed)
                     : Random{static_cast<uint64_t>(seed), member}.bits();
}

double mean_held_out_loss(const std::vector<Moments>& held_out, const std::vector<Fold>& folds,
                          size_t count) {
  const auto end = static_cast<ptrdiff_t>(count);
  return number(negative_log_density(concatenated({held_out.begin(), held_out.begin() + end}),
                                     all_wanted({folds.begin(), folds.begin() + end}).y())
                    .mean()
                    .nan_to_num(1e30));
}

/// The one stopping point that is best over all the folds tried, and their predictions there.
std::pair<size_t, std::vector<Moments>> best_stop(const std::vector<SpectrumResult>& runs,
                                                  const std::vector<Fold>& folds) {
  std::pair<size_t, std::vector<Moments>> best;
  double least = std::numeric_limits<double>::infinity();
  const size_t longest = std::ranges::max(runs, {}, [](const auto& run) {
                           return run.held_out.size();
                         }).held_out.size();
  for (size_t check = 0; check < longest; ++check) {
    std::vector<Moments> held_out;
    held_out.reserve(runs.size());
    for (const SpectrumResult& run : runs)
      held_out.push_back(run.held_out[std::min(check, run.held_out.size() - 1)]);
    if (const double loss = mean_held_out_loss(held_out, folds, runs.size()); loss < least) {
      least = loss;
      best = {check, held_out};
    }
  }
  return best;
}

}  // namespace

SpectrumModel network_model(const FrequencyGrid& grid, const NetworkOptions& options,
                            MeanPrior mean) {
  return {[=](uint64_t seed) { return std::make_shared<SpectralNetwork>(grid, options, seed); },
          std::move(mean), /*is_network=*/true};
}

Candidate fit_networks(const std::string& name, const SpectrumTrainer& trainer, int64_t seeds,
                       const TrainingData& data, const std::vector<Fold>& folds,
                       const std::vector<Candidate>& rivals, const Context& context) {
  Candidate candidate{name};
  int64_t iterations = context.options.training.iterations;
  if (!rivals.empty()) iterations = std::min(iterations, kMostComparedSteps);
  std::vector<SpectrumResult> runs;
  const auto run_folds = [&](size_t end) {
    const size_t first = runs.size();
    runs.resize(end);
    context.share_out(end - first, [&](size_t task) {
      const size_t fold = first + task;
      runs[fold] = trainer({fmt::format("network, fold {}", fold + 1),
                            member_seed(context.options.seed, fold), iterations, &folds[fold]});
    });
    const auto [check, held_out] = best_stop(runs, folds);
    candidate.held_out = held_out;
    return static_cast<int64_t>(check + 1) * watch_interval(data);
  };
  if (!rivals.empty()) {
    run_folds(kComparedFolds);
    double best = std::numeric_limits<double>::infinity();
    for (const Candidate& rival : rivals)
      best = std::min(best, mean_held_out_loss(rival.held_out, folds, kComparedFolds));
    if (const double behind = mean_held_out_loss(candidate.held_out, folds, kComparedFolds) - best;
        behind > kHopelessMargin) {
      candidate.dropped = fmt::format("its NLPD on the first {} folds was {:.2f} above the best",
                                      kComparedFolds, behind);
      return candidate;
    }
  }
  if (!folds.empty()) iterations = std::min(iterations, run_folds(folds.size()));

  candidate.members.resize(seeds);
  candidate.histories.resize(seeds);
  context.share_out(seeds, [&](size_t i) {
    const std::string stage = seeds > 1 ? fmt::format("network {} of {}", i + 1, seeds) : "network";
    const SpectrumResult result =
        trainer({stage, member_seed(context.options.seed, i), iterations});
    candidate.members[i] = result.member;
    candidate.histories[i] = result.history;
  });
  return candidate;
}

SpectrumTrainer trainer_of(const SpectrumModel& model, const TrainingData& data,
                           const Context& context) {
  return [&](const SpectrumRun& run) { return fit_spectrum(model, data, run, context); };
}

TrainingResult learn_networks(const SpectrumTrainer& trainer, const TrainingData& data,
                              const Context& context) {
  std::vector<Fold> folds;
  if (context.options.training.early_stopping) {
    folds = make_folds(data.rows, data.plan.folds);
    if (folds.empty())
      fail("{} rows are too few to hold any out; set training.early_stopping to false",
           data.rows.size());
  }
  TrainingResult learned = only(
      fit_networks("network", trainer, context.options.network.ensemble, data, folds, {}, context),
      data);
  learned.folds = folds;
  return learned;
}

TrainingResult learn_network(const TrainingData& data, const Context& context) {
  const GridChoice choice = choose_grid(data, context.options.grid);
  if (!choice.caveat.empty()) context.monitor.warn(choice.caveat);
  const SpectrumModel model = network_model(choice.grid, context.options.network, data.mean);
  TrainingResult learned = learn_networks(trainer_of(model, data, context), data, context);
  learned.notes["grid"] = describe(choice.grid);
  return learned;
}

TrainingResult learn_spectrum(const std::shared_ptr<Spectrum>& spectrum, const TrainingData& data,
                              const Context& context) {
  const FrequencyGrid& grid = spectrum->grid();
  const GridChoice choice = choose_grid(data, {.cutoff = grid.cutoff, .features = grid.size()});
  if (!choice.caveat.empty()) context.monitor.warn(choice.caveat);
  const SpectrumModel model{[&](uint64_t /*seed*/) { return spectrum; }, data.mean};
  const SpectrumResult result =
      fit_spectrum(model, data, {"spectrum", 0, context.options.training.iterations}, context);
  TrainingResult learned = only({"spectrum", {result.member}, {}, {result.history}}, data);
  learned.notes["grid"] = describe(grid);
  return learned;
}

}  // namespace loeve
