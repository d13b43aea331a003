#pragma once

#include <memory>
#include <string>

#include "gp/grouped_rows.hpp"
#include "gp/kernels/fourier_kernel.hpp"
#include "gp/kernels/periodic_variance.hpp"
#include "gp/mean/mean_basis.hpp"
#include "gp/normal_equations.hpp"

namespace loeve {

/// The noise's variance: floor + exp(2·(log_sd + cosines·envelope)).
struct Noise {
  Tensor log_sd;
  Tensor envelope = at::zeros({0}, kReal);

  /// A kernel on cells, or null. What it leaves unresolved between them replaces the floor.
  KernelPtr within;
  PeriodicVariance periodic_variance;  ///< Its one column adds to the log sd.

  /// From `envelope_basis`, as many columns as `envelope` has entries.
  Tensor from_cosines(const Tensor& cosines) const;
  Tensor variance(const Tensor& x) const;
  /// The same without what `within` leaves unresolved, as summaries show it.
  Tensor own_variance(const Tensor& x) const {
    return Noise{log_sd, envelope, nullptr, periodic_variance}.variance(x);
  }
  /// The variance of each row, with its count and its error bar.
  Tensor of(const Rows& rows) const;
};

/// Where noise is taken out of a spectrum, the signal keeps at least this share of it.
inline constexpr double kLeastSignalShare = 0.03;

/// One fitted Gaussian process: y = basis(x)·w + f(x) + noise, with w shared by all curves and f
/// drawn anew for each. A fit is a weighted average of members.
struct FittedProcess {
  std::string name;
  double weight = 1;
  KernelPtr kernel;
  /// Whether the kernel's features are part of `basis`. There is no f
  /// then, and prediction needs no training rows.
  bool in_weight_space = false;
  MeanBasis mean;
  Noise noise;
  NormalEquations::Weights weights;  ///< The posterior of w, given the training rows.
  double log_likelihood = 0;         ///< Marginal, in the model's units.
  double log_prior = 0;              ///< Without its constant.
  TensorArchive network;             ///< The parameters of the network, where there is one.
  double forecast_weight = 0;        ///< It takes the place of `weight` past the ends of a series.
  Tensor heights;  ///< If defined, the `height_map` that gives prior paths their skew.

  double mean_weight() const { return (weight + forecast_weight) / 2; }
  Tensor basis(const Points& points) const;
  /// What the unknown values of the covariates, or of one, add to the variance of a prediction. It
  /// is fit for tracing.
  Tensor covariate_variance(const Points& points, std::optional<Role> only = std::nullopt) const;
  /// The kernel of f; null in weight space.
  KernelPtr own_kernel() const { return in_weight_space ? nullptr : kernel; }
  /// The terms of f, if there is one and it has any.
  std::optional<StateSpaceTerms> own_terms(const Tensor& x) const {
    return own_kernel() ? kernel->terms(x) : std::nullopt;
  }
  /// Predictions hold for |x| ≤ reach.
  double reach() const;

  /// Sets `weights` and `log_likelihood`.
  void condition(const NormalEquations& equations);
  /// Whether the rows of a series or of curves can be given to it as `GroupedRows`.
  bool takes_groups() const;
  /// For a field, only outside weight space.
  void condition(const Rows& rows);
  void condition(const GroupedRows& design);
};

}  // namespace loeve
