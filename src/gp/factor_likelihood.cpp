#include "gp/factor_likelihood.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/numerics/series.hpp"

namespace loeve {

FactorLikelihood::FactorLikelihood(const FrequencyGrid& grid, const MeanBasis& mean,
                                   const TrainingData& data, const Fold* fold)
    : shares_weights_(!data.has_curves) {
  const Rows& rows = fold != nullptr ? fold->training : data.rows;
  const bool on_cells = data.cells && fold == nullptr;
  if (shares_weights_ && !rows.has_errors() && mean.slope_sd == 0 && mean.terms.empty() &&
      (on_cells || rows.size() >= grid.size())) {
    FourierSums sums = on_cells ? sums_of_cells(grid, *data.cells, data.scaling)
                                : sums_of_rows(grid, rows.x(), rows.y(), rows.count());
    if (!on_cells) sums.squares += number(rows.scatter().sum());
    sums_.emplace(sums);
    mean_basis_ = at::eye(grid.size(), mean.constant_sd > 0 ? 1 : 0, kReal) * mean.constant_sd;
    return;
  }
  design_.emplace(rows);
  if (design_->x().size(0) * grid.size() > limits::kFeatureEntries) {
    fail(
        "{} rows with error bars, effects or curves, times {} features, are over the limit of {}; "
        "lower "
        "grid.max_features, or use `model=mixture`",
        rows.size(), grid.size(), limits::kFeatureEntries);
  }
  basis_ = real_basis(grid, design_->x());
  mean_basis_ = mean.basis(design_->points());
}

NormalEquations FactorLikelihood::equations(const Tensor& factor, const Tensor& noise,
                                            const StateSpaceTerms* under) const {
  if (sums_) return sums_->equations(after_mean(factor), noise);
  const Tensor features = basis_.mm(factor);
  if (shares_weights_) return design_->equations(nullptr, noise, after_mean(features));
  const StateSpaceTerms terms = under != nullptr ? *under + StateSpaceTerms::of_features(features)
                                                 : StateSpaceTerms::of_features(features);
  return design_->equations(&terms, noise, mean_basis_);
}

Tensor FactorLikelihood::loss(const Tensor& factor, const Tensor& noise,
                              const StateSpaceTerms* under) const {
  return sums_ ? sums_->loss(after_mean(factor), noise) : equations(factor, noise, under).loss();
}

Tensor FactorLikelihood::after_mean(const Tensor& columns) const {
  return mean_basis_.size(1) > 0 ? at::cat({mean_basis_, columns}, 1) : columns;
}

}  // namespace loeve
