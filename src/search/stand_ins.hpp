#pragma once

#include "inference/posterior.hpp"
#include "observation/observation_model.hpp"

namespace loeve {

/// Gaussian stand-ins for recorded rows, by expectation propagation. A row that tells only an
/// interval gets the value and the error bar that move its prediction as the interval would. A wild
/// row keeps its value, and gets an error bar as large as its miss.
class StandIns {
 public:
  /// `scale` takes the transformed y to the model's units. The fewer rows it and the predictions
  /// rest on, the farther off a row must lie to be wild.
  StandIns(const Rows& recorded, const ObservationModel& model, const Scale& scale,
           int64_t rows_behind);

  Rows rows() const;
  bool has_intervals() const { return has_intervals_; }
  /// For each wild row its distance from its prediction in sds, and else 0.
  const Tensor& wild_sds() const { return wild_sds_; }

  /// Moves the stand-ins, given what the other rows predict for each. Says whether they moved much.
  bool update(const Moments& cavities, bool seeks_wild_rows);
  /// The log density of the recorded rows less that of `rows()`.
  double log_density_gain(const Moments& cavities) const;

 private:
  /// The normal distribution of each row, cut to its interval.
  struct Truncated {
    Tensor log_mass;
    Moments moments;
  };
  Truncated truncated(const Moments& cavities) const;
  Tensor find_wild(const Tensor& sds) const;

  Rows recorded_;
  int64_t rows_behind_;
  bool is_robust_;
  Tensor own_;  ///< The transformed y.
  Tensor low_;
  Tensor high_;
  Tensor is_interval_;
  bool has_intervals_;
  Tensor log_slope_;  ///< Of the map from y to the model's units.
  Tensor error_variance_;
  Tensor value_;
  Tensor variance_;  ///< Beyond the error bar's.
  Tensor wild_sds_;
};

/// The mean and the sd of the values, with gross outliers pulled in.
Scale robust_scale(const Tensor& values);

}  // namespace loeve
