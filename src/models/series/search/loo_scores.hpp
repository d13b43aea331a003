#pragma once

#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The leave-one-out score of each stretch of a series: the slope of the log likelihood in an
/// effect on that stretch. It says how far the stretch lies from what the other rows predict.
class LooScores {
 public:
  /// A wild row scores as if it had not been discounted.
  LooScores(const SeriesSpec& spec, const Rows& rows, const Tensor& is_wild);

  double first() const { return x_.front(); }
  double last() const { return x_.back(); }
  /// Adds the score of the rows in [from, to) to the list, if there are any.
  void add_between(double from, double to, std::vector<double>& loo_scores) const;

 private:
  std::vector<double> x_;
  std::vector<double> sums_;  ///< Of the rows before each.
};

/// The sd of the scores of like stretches, which the events among them hardly move.
double usual_score(std::vector<double> loo_scores);

/// About the log likelihood that one effect on all these occasions would gain. Most of them must
/// agree, so that a few wild rows do not pass for an event.
double recurring_gain(std::vector<double> loo_scores, double usual);

}  // namespace loeve
