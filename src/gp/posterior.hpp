#pragma once

#include <functional>
#include <memory>

#include "gp/fitted_process.hpp"
#include "gp/solvers/solver.hpp"

namespace loeve {

struct Moments {
  Tensor mean;      ///< (t,)
  Tensor variance;  ///< (t,), or the covariance, (t, t).
};

/// One member's belief about one curve, without noise, in the model's units.
class Posterior {
 public:
  /// `seen` are the curve's rows that the member was conditioned on, and `fresh` are new ones.
  /// Either may be empty. The member must outlive this.
  Posterior(const FittedProcess& member, const Rows& seen, const Rows& fresh = {});

  Moments marginal(const Points& points) const;
  Moments joint(const Points& points) const;
  /// Of (f(x + h) − f(x − h)) / 2h, for a small h.
  Moments slope(const Points& points, double h) const;
  /// Terms of the sum. Each has one of the kernel's `components`, the kernel itself or none, and
  /// its share of the member's basis at the points.
  std::vector<Moments> parts(const Points& points,
                             const std::vector<std::pair<KernelPtr, Tensor>>& terms) const;

  /// Matheron's rule: a path of the prior, corrected by what it misses at the rows. (t, count).
  /// Curves with different keys share their draws of the mean and nothing else.
  Tensor sample(const Points& points, const Paths& paths, uint64_t curve_key) const;
  /// `marginal` as a function fit for tracing. This object must outlive it.
  std::function<Moments(const Points&)> marginal_function() const;

  /// log p(fresh rows | all that the member has seen).
  double fresh_log_density() const { return fresh_log_density_; }

  /// With the fresh rows.
  const NormalEquations::Weights& weights() const { return weights_; }

 private:
  Regression regress(const Tensor& x) const;
  /// The part of the basis at x that the curve's own rows do not stand in for.
  Tensor free_basis(const Points& points, const Regression& own) const;
  /// The kernel's, at these rows.
  Kernel::MeanFunction exact_mean(const Tensor& right) const;
  /// The same for the rows less their mean.
  Kernel::MeanFunction exact_mean() const;
  Moments combine(const Points& points, const Regression& own,
                  const Kernel::MeanFunction& exact) const;

  const FittedProcess& member_;
  KernelPtr kernel_;
  Rows rows_;
  Tensor right_;                    ///< [B y] at the rows.
  std::unique_ptr<Solver> solver_;  ///< Null without rows or without a kernel of the curve's own.
  NormalEquations::Weights weights_;
  double fresh_log_density_ = 0;
};

/// The posterior at each row without that row, from the posterior with it. `noise` is its variance.
Moments without_own_rows(const Moments& fitted, const Tensor& y, const Tensor& noise);

/// A row is taken out again through its noise, so it must have some.
FittedProcess with_some_noise(FittedProcess member);

/// What the other rows predict for each row that the member was conditioned on: with the noise, and
/// without the row's error bar.
Moments leave_one_out(FittedProcess member, const Rows& rows);

/// The variance that the known rows of one curve show, over that which the member expects.
double curve_variance(const FittedProcess& member, const Rows& known);

/// `fresh_log_density` for a field outside weight space, at a cost that follows the fresh rows.
double field_log_density(const FittedProcess& member, const Rows& seen, const Rows& fresh);

/// The mean and variance of a mixture, from its parts' moments. Weights are scalars or (t,).
Moments match_moments(const std::vector<Moments>& parts, const std::vector<Tensor>& weights);

}  // namespace loeve
