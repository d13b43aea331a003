#pragma once

#include "models/series/search/series_spec.hpp"

namespace loeve {

/// The leave-one-out score of each stretch of a series: the slope of the log likelihood in an
/// effect on that stretch. It says how far the stretch lies from what the other rows predict.
class LooScores {
 public:
  /// A trusted row scores as if it had not been discounted. The design must outlive this.
  LooScores(const SeriesSpec& spec, const GroupedRows& design, const Tensor& is_trusted);

  const GroupedRows& design() const { return design_; }
  const Points& points() const { return points_; }
  /// Each row's own score.
  const Tensor& of_rows() const { return scores_; }
  /// Adds the score of the rows in [from, to) to the list, if there are any.
  void add_between(double from, double to, std::vector<double>& loo_scores) const;

 private:
  const GroupedRows& design_;
  Points points_;
  Tensor scores_;
  std::vector<double> x_;
  std::vector<double> sums_;  ///< Of the rows before each.
};

/// The sd of the scores of like stretches, which the events among them hardly move.
double usual_score(std::vector<double> loo_scores);

/// About the log likelihood that one effect on all these occasions would gain. Most of them must
/// agree, so that a few wild rows do not pass for an event.
double recurring_gain(std::vector<double> loo_scores, double usual);

}  // namespace loeve
