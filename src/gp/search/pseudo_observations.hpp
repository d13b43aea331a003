#pragma once

#include "gp/likelihood/observation_model.hpp"
#include "gp/posterior.hpp"

namespace loeve {

/// Gaussian pseudo-observations for recorded rows, by expectation propagation. A row that tells
/// only an interval gets the value and the error bar that move its prediction as the interval
/// would. A wild row keeps its value, and gets an error bar as large as its miss.
class PseudoObservations {
 public:
  /// `scale` takes the transformed y to the model's units. The fewer rows it and the predictions
  /// rest on, the farther off a row must lie to be wild.
  PseudoObservations(const Rows& recorded, const ObservationModel& model, const Scale& scale,
                     int64_t rows_behind);

  Rows rows() const;
  bool has_intervals() const;
  /// For each wild row its distance from its prediction in sds, and else 0.
  Tensor wild_sds() const;

  /// Moves the pseudo-observations, given what the other rows predict for each. Says whether they
  /// moved much.
  bool update(const Moments& cavities, bool seeks_wild_rows);
  /// The log density of the recorded rows less that of `rows()`.
  double log_density_gain(const Moments& cavities) const;

 private:
  /// One row, in the model's units.
  struct Site {
    double own;  ///< The transformed y.
    double low;
    double high;
    double log_slope;  ///< Of the map from y to the model's units.
    double error_variance;
    double value = own;
    double variance = 0;  ///< Beyond the error bar's.
    double wild_sds = 0;

    bool is_interval() const { return low < high; }
    bool is_wild() const { return wild_sds != 0; }
  };

  /// Sets to zero those of the rows' errors, in sds, that are not wild.
  void keep_wild(std::vector<double>& sds) const;
  /// A row at the edge of a gap is predicted from one side. If the row across the gap agrees with
  /// it, the series has moved, and it is not wild.
  void spare_edges_of_gaps(const std::vector<double>& misses, std::vector<double>& sds) const;

  Rows recorded_;
  int64_t rows_behind_;
  bool is_robust_;
  std::vector<Site> all_;
};

/// The mean and the sd of the values, with gross outliers pulled in.
Scale robust_scale(const Tensor& values);

/// The mean and the sd of z, of which a limit or a value on a bound hides a whole tail.
Scale scale_of_z(const ObservationModel& model, const Rows& recorded);

}  // namespace loeve
