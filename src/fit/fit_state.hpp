#pragma once

#include <map>
#include "fit/summary.hpp"
#include "gp/likelihood/observation_model.hpp"
#include "gp/posterior.hpp"
#include "gp/structure.hpp"

namespace loeve {

/// Cycles, jumps and effects are listed if the members that have them hold this much of the weight.
inline constexpr double kListedWeight = 0.25;

/// The facts that a report draws on, beyond the model. Tensors are in the user's units.
struct TrainingRecord {
  TrainingSummary summary;
  Tensor history = at::zeros({0, 3}, kReal);   ///< Candidate, iteration, loss.
  Tensor shown = at::zeros({0, 3}, kReal);     ///< Some training rows, as `table_of` has them.
  Tensor held_out = at::zeros({0, 3}, kReal);  ///< The same for test rows.
  Tensor validation_errors = at::zeros({0}, kReal);  ///< On held-out blocks, in predicted sds.
  Tensor validation_points;                          ///< Where those lie, for a field.
  Tensor wild;  ///< The rows that were discounted, or undefined.
};

/// The factors by which predicted sds grow.
struct Widening {
  double gap = 1;       ///< Within the data.
  double forecast = 1;  ///< Past the ends of a series.
  /// How far a curve's band follows its `curve_variance`: from 0, not at all, to 1.
  double curve_power = 0;
};

class Blend;

struct FitState {
  Schema schema;
  Scaling scaling;
  double y_sd = 1;  ///< Of the training data, in the user's units.
  // Of the first input, in the model's units:
  double x_min = 0;
  double x_max = 0;
  double spacing = 0;
  Cadence cadence;
  Zone recorded_zone;  ///< As the offsets of the rows showed it.
  ObservationModel observation;
  Widening widening;
  Structure structure;
  std::vector<FittedProcess> members;  ///< The heaviest first. Their weights sum to 1.
  Rows rows;                           ///< The training rows, if a member needs them.
  Rows recorded;  ///< The same with y as it was recorded, where `rows` hold pseudo-observations.
  std::map<std::string, int64_t> curves;  ///< Their curves by name.
  std::map<std::string, Rows> given;
  Json config = Json::object();
  TrainingRecord record;
  /// Each channel's own model, in the schema's order. This state then has no members, and its
  /// scaling leaves x as it is.
  std::vector<Fit> channels;
  std::shared_ptr<const Blend> blend;  ///< Null where the channels stand alone.
  /// For one channel among others: what they make of its belief about points, or about its own
  /// rows.
  std::function<Belief(const Dataset& points, const Belief& own, bool are_rows)> amend;

  bool has_channels() const { return !channels.empty(); }
  /// Throws for a model of channels, saying that it has no `what`.
  void need_one_channel(const char* what) const;
  bool has_curves() const { return !schema.series.empty() && !has_channels(); }
  bool is_field() const { return schema.x.size() > 1; }
  /// The name of the time zone that training was given, or empty.
  std::string timezone() const { return config.value("timezone", ""); }
  Zone local_zone() const { return timezone().empty() ? recorded_zone : Zone::named(timezone()); }
  /// Takes dates without an offset as local, and writes the rows' dates as training had its own:
  /// with offsets, or without.
  Dataset in_own_time(Dataset data) const;
  /// The name under which the model knows a curve, where 4 and 4.0 are one.
  std::string curve_named(const std::string& name) const;
  /// Throws for a field, saying that it has no `what`.
  void need_one_input(const char* what) const;
  Posterior posterior(const FittedProcess& member, const std::string& curve,
                      const Rows& more = {}) const;

  /// 0 within the data, rising to 1 at one step past either end of them: (n,).
  Tensor forecast_share(const Tensor& x) const;
  /// Each member's weight at each point, (n,). A member has none past its reach.
  std::vector<Tensor> weights_at(const Tensor& x, const Tensor& share) const;
  std::vector<Tensor> weights_at(const Tensor& x) const { return weights_at(x, forecast_share(x)); }
  /// The factor on predicted sds, before a curve's own.
  Tensor widening_at(const Tensor& x) const;
  /// That of one curve, from the rows of it that are known.
  double widening_of(const std::string& curve) const;

  /// Points in the model's units. Throws for one past `reach`.
  Points model_points(const Dataset& points, double reach) const;
  /// The farthest reach of any member.
  double reach() const;

  /// The training rows with y in the user's units.
  Rows recorded_rows() const;
  /// Whether each of such rows was discounted.
  Tensor is_wild(const Rows& some) const;
  /// Such rows as a table: x, y, the curve, a field's other inputs, and the covariates.
  Tensor table_of(const Rows& some) const;
  Dataset dataset_of(const Tensor& table) const;
};

}  // namespace loeve
