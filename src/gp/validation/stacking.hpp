#pragma once

#include "core/optimise/bfgs.hpp"
#include "gp/structure.hpp"
#include "gp/validation/folds.hpp"

namespace loeve {

/// One way to model the data.
struct Candidate {
  std::string name;
  std::vector<FittedProcess> members;  ///< Averaged with equal weights.
  std::vector<Moments> held_out;       ///< For each fold that was tried.
  std::vector<Tensor> histories;       ///< The loss at each iteration, for each member.
  std::string dropped;                 ///< Why it was given up, or empty.
  double weight = 0;
  std::vector<Moments> forecasts;  ///< For each origin, if it was tried on them.
  double forecast_weight = 0;
  /// How many independent forecasts speak for it before any is tested.
  double forecast_prior = 0;
  /// Its weight in gaps is raised to this before all are normalised, for what no fold can show.
  double least_weight = 0;
  bool is_stationary = false;
  std::optional<StopReason> stop;  ///< Of BFGS.
  Structure structure;
  /// As `forecast_prior`, for held-out rows.
  double gap_prior = 0;
  /// What its first member's log likelihood loses when the parameters are summed out, if known.
  std::optional<double> complexity;

  double log_evidence() const { return members[0].log_likelihood - complexity.value_or(HUGE_VAL); }
};

/// The two tests that candidates are weighed on.
struct Trial {
  std::vector<Moments> Candidate::*predictions;
  double Candidate::*weight;
};
inline constexpr Trial kGaps{&Candidate::held_out, &Candidate::weight};
inline constexpr Trial kForecasts{&Candidate::forecasts, &Candidate::forecast_weight};

/// Sets the weights whose moment-matched average predicts `truth` best. A prior keeps them from
/// zero where the held-out rows cannot tell candidates apart.
void fit_stacking_weights(std::vector<Candidate>& candidates, const Trial& trial,
                          const Tensor& truth);
Moments weighted_prediction(const std::vector<Candidate>& candidates, const Trial& trial);

}  // namespace loeve
