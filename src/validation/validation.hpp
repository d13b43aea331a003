#pragma once

#include <string>
#include <vector>

#include "inference/posterior.hpp"

namespace loeve {

/// A split of the training data. In a series, every fifth block of rows is held out, and in a field
/// every fifth tile. Among curves, every fifth curve is, and each third of it is predicted from the
/// other two.
struct Fold {
  struct Task {
    Rows known;  ///< The held-out curve's other rows; none for a series.
    Rows wanted;
  };
  Rows training;
  std::vector<Task> tasks;
  bool has_curves = false;

  /// The wanted y of each task in turn.
  Tensor truth() const;
  /// The mean and variance of `truth()` under a member conditioned on `training`.
  Moments predict(const FittedProcess& member) const;
};

/// Five folds, or none where the data are too few to spare any.
std::vector<Fold> make_folds(const Rows& rows, bool has_curves);

/// The negative log density of each value, (n,).
Tensor negative_log_density(const Moments& predicted, const Tensor& truth);

Moments concatenated(const std::vector<Moments>& parts);

/// One way to model the data.
struct Candidate {
  std::string name;
  std::vector<FittedProcess> members;  ///< Averaged with equal weights.
  std::vector<Moments> held_out;       ///< For each fold that was tried.
  std::vector<Tensor> histories;       ///< The loss at each iteration, for each member.
  std::string dropped;                 ///< Why it was given up, or empty.
  double weight = 0;
};

/// Sets the weights whose moment-matched average predicts the held-out blocks best. A prior keeps
/// them from zero where the blocks cannot tell candidates apart.
void fit_stacking_weights(std::vector<Candidate>& candidates, const std::vector<Fold>& folds);

/// The held-out points and values of all folds, and the weighted candidates' prediction of them.
Tensor all_points(const std::vector<Fold>& folds);
Tensor all_truth(const std::vector<Fold>& folds);
Moments weighted_prediction(const std::vector<Candidate>& candidates);

/// The factor, at least 1, by which sds must grow to match the held-out errors. Fitted parameters
/// are taken as known, which makes bands too narrow, and most so on few rows.
double widening(const std::vector<Candidate>& candidates, const std::vector<Fold>& folds);

}  // namespace loeve
