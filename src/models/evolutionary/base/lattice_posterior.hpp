#pragma once

#include <functional>

#include "models/evolutionary/banded/lattice_filter.hpp"
#include "models/evolutionary/base/curve_posterior.hpp"

namespace loeve::banded {

/// What a record says of a lattice filter: of each stage's angle, and of the log variance of the
/// innovations. The posterior follows from it, so it is all that a model stores for its bands.
struct LatticeData {
  Knots knots;
  std::vector<CurveData> stages;
  CurveData variance;
  double log_variance = 0;  ///< The curve of the variance is about this.
};

/// The belief about a changing spectrum. Its curves are independent, each given the others' means.
class LatticePosterior {
 public:
  explicit LatticePosterior(const LatticeData& data);

  Cascade mean() const;
  Cascade draw(Random& random) const;
  /// For a spectrum that changes, over one that does not.
  double log_bayes_factor() const;
  /// The log likelihood of the mean, less the log evidence.
  double complexity() const;

 private:
  Cascade cascade_of(const std::function<Values(const CurvePosterior&)>& curve) const;

  Knots knots_;
  std::vector<CurvePosterior> stages_;
  CurvePosterior variance_;
  double log_variance_;
};

/// The filters with these angles, (order, knots), whose innovations have this log variance.
Cascade cascade_with(const Knots& knots, const std::vector<Values>& angles, Values log_variance);

}  // namespace loeve::banded
