#pragma once

#include "gp/posterior.hpp"
#include "gp/stage_cache.hpp"
#include "gp/training_data.hpp"

namespace loeve {

/// A quick model of the signal, under which observation models are compared.
class PreliminaryModel {
 public:
  /// What the other rows predict for each row, with the noise and without the row's error bar.
  struct Cavities {
    Moments moments;
    double objective;  ///< The negative log marginal likelihood and prior of all the rows.
  };

  virtual ~PreliminaryModel() = default;
  virtual std::unique_ptr<PreliminaryModel> clone() const = 0;
  /// Optimises the parameters, from where they stand.
  virtual void fit(const Rows& rows, const std::string& stage) = 0;
  virtual Cavities cavities(const Rows& rows) const = 0;
  /// Adds structure that the rows support, and says whether there was any. `is_cleaned` says that
  /// wild rows have been discounted.
  virtual bool grow(const Rows& /*rows*/, bool /*is_cleaned*/) { return false; }
  /// A preliminary model with the events that seem to recur, wild or not, and the log evidence that
  /// they must gain. It is null if there are none.
  virtual std::pair<std::unique_ptr<PreliminaryModel>, double> with_events(
      const Rows& /*rows*/, const Tensor& /*is_wild*/) const {
    return {};
  }
  /// The same with the most promising further jump in these rows.
  virtual std::pair<std::unique_ptr<PreliminaryModel>, double> with_jump(
      const Rows& /*rows*/) const {
    return {};
  }
};

/// Whether the options or the data's limits ask for more than Gaussian noise on y itself.
bool asks_for_observation_model(const Dataset& data, const Options& options);

/// Whether the values alone, with no fit, show many zeros or a gross outlier.
bool looks_non_gaussian(const Tensor& y);

struct Observed {
  TrainingData data;  ///< With Gaussian rows that stand for the recorded ones.
  std::unique_ptr<PreliminaryModel> preliminary;  ///< As it was fitted to those rows.
};

/// Chooses the transform and the noise by evidence. Unless the plan is automatic, "auto" in the
/// options means the plain choice.
Observed choose_observation_model(const TrainingData& data, const PreliminaryModel& preliminary,
                                  const Context& context);

}  // namespace loeve
