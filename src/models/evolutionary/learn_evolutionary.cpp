#include "models/evolutionary/learn_evolutionary.hpp"

#include "core/limits.hpp"
#include "fit/training/combine.hpp"
#include "models/evolutionary/constants.hpp"
#include "models/evolutionary/signal_learner.hpp"

namespace loeve {
namespace {

void check_suits(const TrainingData& data) {
  if (data.cells ||
      data.sampling.span / data.sampling.step * static_cast<double>(data.rows.curves().size()) >
          limits::kSignalCells)
    fail("the model evolutionary takes at most {} steps of x; train on a shorter stretch",
         limits::kSignalCells);
  if (data.sampling.distinct < sizes::kFewestSignalRows)
    fail("the model evolutionary needs {} rows, and there are {}; use `model=auto`",
         sizes::kFewestSignalRows, data.sampling.distinct);
  if (!CellGrid::of(data.rows.x(), data.sampling.step))
    fail(
        "the model evolutionary needs evenly spaced rows, with any gaps, but '{}' is not on steps "
        "of {:.6g}; use `model=auto`",
        data.schema.x[0].name, data.sampling.step * data.scaling.x.unit);
}

}  // namespace

double padded_cells(const TrainingData& data, const Options& options) {
  return options.grid.padding *
         std::min(data.sampling.span / data.sampling.step, evolutionary::kPaddedCells);
}

TrainingResult learn_evolutionary(const TrainingData& data, const Context& context) {
  const Options& options = context.options;
  check_suits(data);

  MeanPrior mean = data.mean;
  mean.basis.constant_sd = 1;
  mean.basis.slope_sd = 1 / data.extent();
  const double margin = padded_cells(data, options);
  if (data.has_curves) {
    TrainingResult learned{{BaseLearner(data, mean, margin, context).candidate("base")}, data};
    combine_candidates(learned);
    return learned;
  }
  const SignalLearner learner(data, mean, margin, context);
  TrainingResult learned{.candidates = learner.candidates(options.training.iterations),
                         .data = learner.data(),
                         .folds = {learner.fold()},
                         .spectrum = learner.spectrum().process,
                         .log_bayes_factor = learner.spectrum().log_bayes_factor};
  combine_candidates(learned);
  learner.add_bridges(learned);
  return learned;
}

}  // namespace loeve
