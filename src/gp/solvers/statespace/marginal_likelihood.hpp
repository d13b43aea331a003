#pragma once

#include <span>
#include <vector>
#include "gp/solvers/statespace/recursion.hpp"

namespace loeve {

/// Rows as the recursion sees them, in memory that others own. Each span has one entry for each
/// row.
struct SeriesRows {
  std::span<const double> x;
  /// (n, 1 + contrasts): y, and for a group of curves the contrasts among them.
  std::span<const double> targets;
  std::span<const double> curves;  ///< How many curves the row stands for.
  std::span<const bool> starts;    ///< True where an independent curve starts.
  std::span<const double> error_variance;
  std::span<const double> count;    ///< Of the observations that the row is the mean of.
  std::span<const double> scatter;  ///< Their sum of squares about that mean.

  int64_t size() const { return std::ssize(x); }
};

/// What some rows predict for others.
struct RowPredictions {
  std::vector<double> mean;
  std::vector<double> variance;
};

/// A further column of the mean, judged alone and with a flat prior.
struct ColumnScore {
  double weight;
  double gain;  ///< In log likelihood.
};

/// The negative log marginal likelihood of y = B w + f + noise and its gradient, on plain arrays.
/// f is a sum of state-space terms, and the weights w have independent normal priors.
/// It keeps its arrays from one call to the next. `GroupedRows::equations` is its reference.
class MarginalLikelihood {
 public:
  /// The inputs, or the derivatives with respect to them. Arrays are row-major.
  struct Arrays {
    std::vector<double> rates;             ///< (J,)
    std::vector<double> amplitude;         ///< (n, J)
    std::vector<double> clock;             ///< (n,)
    std::vector<double> noise;             ///< (n,), a variance.
    std::vector<double> weight_variances;  ///< (p,)
  };

  /// `basis` is B, (n, p).
  MarginalLikelihood(const SeriesRows& rows, std::span<const double> basis,
                     std::vector<int64_t> orders);

  /// Without the constant n log(2π)/2. NaN where the covariance is singular in float64.
  double loss(bool with_gradient);
  /// Each row's error of prediction from the rows before it, in its own sds: (n, 1 + contrasts).
  std::vector<double> innovations();
  /// The latent value of each row from `first` on, as all the others predict it, and the loss. A
  /// row whose noise is infinite tells nothing, and makes the loss infinite.
  std::pair<RowPredictions, double> leave_one_out(int64_t first);
  /// `columns` is (n, count), for rows of one curve.
  std::vector<ColumnScore> score(std::span<const double> columns);

  Arrays inputs;
  Arrays slopes;

 private:
  /// Runs the recursion and integrates the weights out. Gives the loss.
  double condition(recursion::Checkpoints* checkpoints);
  void invert_precision();
  void differentiate(const recursion::Checkpoints& checkpoints);
  /// A row of [B y], whitened or not, as y − B β.
  double residual(const double* row) const;

  SeriesRows rows_;
  int64_t columns_;  ///< p
  int64_t sides_;    ///< p + 1, and one more for each contrast.
  recursion::Problem problem_;
  std::vector<double> right_;  ///< [B y contrasts], (n, sides)
  std::vector<double> whitened_;
  std::vector<double> variance_;
  std::vector<double> whitened_slopes_;
  /// One triangle of that of the whitened [B y], (p + 1, p + 1). Its first block becomes the
  /// Cholesky factor of the weights' precision.
  std::vector<double> gram_;
  std::vector<double> beta_;        ///< The weights' posterior mean.
  std::vector<double> covariance_;  ///< Their posterior covariance, once it is asked for.
};

}  // namespace loeve
