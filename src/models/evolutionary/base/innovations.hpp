#pragma once

#include "models/evolutionary/base/knot_sums.hpp"

namespace loeve::banded {

/// The size of a filter's errors along time. They follow Student's t, with the degrees that suit
/// them, so that heavy tails do not pass for a variance that changes.
class Innovations {
 public:
  /// `trust` is the weight of each error. The knots and the trust must outlive it.
  Innovations(const Knots& knots, std::span<const double> errors, std::span<const double> trust);

  /// Takes some steps of Fisher's scoring on the log variance, for these errors.
  void fit(std::span<const double> errors);

  /// What the errors say of the log variance less `centre`.
  const CurveData& data() const { return data_; }
  double centre() const { return centre_; }
  const Values& log_variance() const { return log_variance_; }
  /// The precision that each error has in a regression.
  const Values& weights() const { return weights_; }
  /// The information in such a regression, over what the weights alone would give.
  double efficiency() const { return (degrees_ + 1) / (degrees_ + 3); }
  /// Of the errors, with the curve of the variance summed out.
  double log_evidence() const { return log_likelihood_ - complexity_; }

 private:
  /// Chooses the tails and sets the weights. Gives the variance of that Student's t, over the
  /// present one.
  double weigh(std::span<const double> errors);

  const Knots& knots_;
  std::span<const double> trust_;
  Stretch cells_;
  Values counts_;
  Values log_variance_;
  CurveData data_;
  double centre_ = 0;
  Values weights_;
  double degrees_ = 0;
  double log_likelihood_ = 0;
  double complexity_ = 0;
};

}  // namespace loeve::banded
