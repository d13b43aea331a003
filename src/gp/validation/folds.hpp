#pragma once

#include "gp/posterior.hpp"

namespace loeve {

/// A split of the training data into rows to learn from and rows to predict.
struct Fold {
  struct Task {
    Rows known;  ///< The other rows of the held-out curves; none for a series or a field.
    Rows wanted;
  };
  Rows training;
  std::vector<Task> tasks;
  bool has_curves = false;

  /// The wanted rows of each task in turn.
  Rows wanted() const;
  /// The mean and variance of their y, under a member conditioned on `training`.
  Moments predict(const FittedProcess& member) const;
};

/// Holds out every fifth block of a series.
std::vector<Fold> split_blocks(const Rows& rows, int64_t count);
/// Holds out every fifth tile of a field. No two tiles that touch share a fold.
std::vector<Fold> split_tiles(const Rows& rows, int64_t wanted_folds);
/// Holds out every fifth curve, and predicts each third of it from the other two.
std::vector<Fold> split_curves(const Rows& rows);
/// Predicts what follows each of a few origins near the end of a series, from its past alone.
std::vector<Fold> split_origins(const Rows& rows);

/// Up to `count` folds that test how well gaps are filled, in the way that suits the rows.
std::vector<Fold> make_folds(const Rows& rows, int64_t count);
Rows all_wanted(const std::vector<Fold>& folds);

Moments concatenated(const std::vector<Moments>& parts);
/// The negative log density of each value, (n,).
Tensor negative_log_density(const Moments& predicted, const Tensor& truth);

}  // namespace loeve
