#pragma once

#include <map>
#include <string>
#include <vector>

#include "inference/fitted_process.hpp"
#include "inference/posterior.hpp"
#include "loeve/inference/fit.hpp"

namespace loeve {

/// The facts that a report draws on, beyond the model. Tensors are in the user's units.
struct TrainingRecord {
  Json summary = Json::object();
  Tensor history = at::zeros({0, 3}, kReal);   ///< Candidate, iteration, loss.
  Tensor shown = at::zeros({0, 3}, kReal);     ///< Some training rows, as `recorded` has them.
  Tensor held_out = at::zeros({0, 3}, kReal);  ///< The same for test rows.
  Tensor validation_errors = at::zeros({0}, kReal);  ///< On held-out blocks, in predicted sds.
  Tensor validation_points;                          ///< Where those lie, for a field.
};

/// x, y, the curve and a field's other inputs, in the user's units: (n, 2 + d).
Tensor recorded(const Rows& rows, const Scaling& scaling);
/// The inputs of such rows, (n, d).
Tensor recorded_points(const Tensor& rows);

struct FitState {
  Schema schema;
  Scaling scaling;
  double y_sd = 1;  ///< Of the training data, in the user's units.
  // Of the first input, in the model's units:
  double x_min = 0;
  double x_max = 0;
  double spacing = 0;

  std::vector<FittedProcess> members;     ///< The heaviest first. Their weights sum to 1.
  Rows rows;                              ///< The training rows, if a member needs them.
  std::map<std::string, int64_t> curves;  ///< Their curves by name.
  std::map<std::string, Rows> given;

  Json config = Json::object();
  TrainingRecord record;

  bool has_curves() const { return !schema.series.empty(); }
  bool is_field() const { return schema.x.size() > 1; }
  /// Throws for a field, saying that it has no `what`.
  void need_one_input(const char* what) const;
  Posterior posterior(const FittedProcess& member, const std::string& curve,
                      const Rows& more = {}) const;
  /// Each member's weight at each point, (n,). A member has none past its reach.
  std::vector<Tensor> weights_at(const Tensor& x) const;
  /// Points in the model's units. Throws for one past `reach`.
  Tensor model_points(const Dataset& points, double reach) const;
  /// The farthest reach of any member.
  double reach() const;
};

/// The points of one curve among those asked for.
struct CurvePoints {
  std::string name;  ///< Empty for a single series, and for the population of curves.
  Tensor index;
};
std::vector<CurvePoints> points_by_curve(const FitState& state, const Dataset& points);

/// The average of the members at x, in the user's units. `latent[i]` is member i's moments.
Prediction average(const FitState& state, const Tensor& x, const std::vector<Moments>& latent);

/// The average prior covariance, in the model's units.
Tensor prior_covariance(const FitState& state, const Tensor& x);

/// The z for which a share `level` of a normal distribution lies within ±z.
double band_half_width(double level);

Json to_json(const Metrics& metrics);

}  // namespace loeve
