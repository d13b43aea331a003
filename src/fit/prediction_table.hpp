#pragma once

#include "core/numerics/tensors.hpp"
#include "loeve/jobs.hpp"

namespace loeve {

/// What `loeve predict` is asked for.
struct PredictionRequest {
  double level = 0.95;
  bool derivative = false;
  std::vector<std::string> quantiles;  ///< Their levels, as they were typed.
  bool components = false;
  std::optional<FrequencyBand> band;

  /// Throws for a level that is no number between 0 and 1.
  std::vector<double> checked_levels() const;
};

struct NamedColumns {
  std::vector<std::string> names;
  Tensor values;  ///< (n, names)
};

/// The columns of `loeve predict`.
NamedColumns prediction_table(const Fit& fit, const Dataset& points,
                              const PredictionRequest& request);

/// Warns of points that lie far outside a field's data, where a longitude may have gone round, and
/// of a category's words that no training row had. Says whether it did.
bool warn_of_unknown_ground(const Fit& fit, const Dataset& points, Monitor& monitor);

}  // namespace loeve
