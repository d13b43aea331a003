#pragma once

#include "gp/training_data.hpp"
#include "gp/validation/folds.hpp"

namespace loeve {

/// The likelihood of a real factor on a grid, by the cheapest exact route: the one-pass sums for a
/// series with equal noise, the rows for one with error bars or effects, the recursion for curves.
class FactorLikelihood {
 public:
  /// `fold` may be null, for all the data.
  FactorLikelihood(const FrequencyGrid& grid, const MeanBasis& mean, const TrainingData& data,
                   const Fold* fold);

  /// `under` are terms that add to the factor's, and may be null.
  NormalEquations equations(const Tensor& factor, const Tensor& noise,
                            const StateSpaceTerms* under = nullptr) const;
  Tensor loss(const Tensor& factor, const Tensor& noise,
              const StateSpaceTerms* under = nullptr) const;
  /// The points at which `under` is wanted.
  const Tensor& x() const { return design_.value().x(); }
  /// Whether the features join the mean's columns. Each curve has weights of its own, so theirs do
  /// not.
  bool shares_weights() const { return shares_weights_; }

 private:
  Tensor after_mean(const Tensor& columns) const;

  bool shares_weights_;
  std::optional<SumsLikelihood> sums_;
  std::optional<GroupedRows> design_;
  Tensor basis_;       ///< ψ at the design's points.
  Tensor mean_basis_;  ///< At the design's points; with the sums, as coefficients of ψ.
};

}  // namespace loeve
