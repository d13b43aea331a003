#pragma once

#include "models/series/search/series_spec.hpp"

namespace loeve {

/// How hard each stretch of a series pulls away from what the other rows predict for it. That is
/// the slope of the log likelihood in an effect on that stretch.
class Pulls {
 public:
  /// A wild row pulls as if it had not been discounted.
  Pulls(const SeriesSpec& spec, const Rows& rows, const Tensor& is_wild);

  double first() const { return x_.front(); }
  double last() const { return x_.back(); }
  /// Adds the pull of the rows in [from, to) to the list, if there are any.
  void add_between(double from, double to, std::vector<double>& pulls) const;

 private:
  std::vector<double> x_;
  std::vector<double> sums_;  ///< Of the rows before each.
};

/// The sd of the pulls of like stretches, which the events among them hardly move.
double usual_pull(std::vector<double> pulls);

/// About the log likelihood that one effect on all these occasions would gain. Most of them must
/// agree, so that a few wild rows do not pass for an event.
double recurring_gain(std::vector<double> pulls, double usual);

}  // namespace loeve
