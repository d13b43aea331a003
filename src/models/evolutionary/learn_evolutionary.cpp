#include "models/evolutionary/learn_evolutionary.hpp"

#include "core/limits.hpp"
#include "fit/training/combine.hpp"
#include "models/evolutionary/constants.hpp"
#include "models/evolutionary/signal_learner.hpp"

namespace loeve {
namespace {

void check_suits(const TrainingData& data) {
  if (data.cells || data.sampling.span / data.sampling.step > limits::kSignalCells)
    fail("the model evolutionary takes at most {} steps of x; train on a shorter stretch",
         limits::kSignalCells);
  if (data.rows.size() < sizes::kFewestSignalRows)
    fail("the model evolutionary needs {} rows, and there are {}; use `model=auto`",
         sizes::kFewestSignalRows, data.rows.size());
  if (!CellGrid::of(data.rows.x(), data.sampling.step))
    fail(
        "the model evolutionary needs evenly spaced rows, with any gaps, but '{}' is not on steps "
        "of {:.6g}; use `model=auto`",
        data.schema.x[0].name, data.sampling.step * data.scaling.x.unit);
}

}  // namespace

TrainingResult learn_evolutionary(const TrainingData& data, const Context& context) {
  const Options& options = context.options;
  check_suits(data);

  MeanPrior mean = data.mean;
  mean.basis.constant_sd = 1;
  mean.basis.slope_sd = 1 / data.extent();
  const SignalLearner learner(
      data, mean,
      options.grid.padding *
          std::min(data.sampling.span / data.sampling.step, evolutionary::kPaddedCells),
      context);
  TrainingResult learned{.candidates = learner.candidates(options.training.iterations),
                         .data = learner.data(),
                         .folds = {learner.fold()},
                         .spectrum = learner.spectrum().process,
                         .log_bayes_factor = learner.spectrum().log_bayes_factor};
  combine_candidates(learned);
  return learned;
}

}  // namespace loeve
