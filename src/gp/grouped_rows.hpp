#pragma once

#include "gp/mean/effect.hpp"
#include "gp/normal_equations.hpp"
#include "gp/rows.hpp"

namespace loeve {

/// Rows laid out for the likelihood. Curves with the same points and error bars form one group,
/// which enters through its mean curve and at most one contrast for each of its points.
class GroupedRows {
 public:
  /// The curves of `apart` are not grouped, and come last in their own order.
  explicit GroupedRows(const Rows& rows, const Rows& apart = {});

  /// The first curve of each group in turn.
  const Rows& rows() const { return rows_; }
  const Tensor& x() const { return x_; }
  bool has_curves() const { return is_grouped_ || groups_ > 1; }
  Points points() const { return {x_, rows_.covariates()}; }
  /// The effect's columns at those points. A search asks for them hundreds of times, so they are
  /// kept for as long as the effect lives.
  Tensor columns_of(const std::shared_ptr<const Effect>& effect) const;

  /// For Σ = K + noise within each curve. `noise` is the variance of one observation at each of
  /// `x()`, or a scalar. `terms` give K, and may be null for none.
  NormalEquations equations(const StateSpaceTerms* terms, const Tensor& noise,
                            const Tensor& basis) const;
  /// The same rows for a `SeriesProblem`. This object must outlive them.
  SeriesRows plain() const;

  /// Each row's error of prediction from the rows before it, in its own sds, for one group.
  struct Innovations {
    Tensor x;       ///< (n,)
    Tensor values;  ///< (n, 1 + contrasts)
  };
  /// From those of all the rows.
  std::vector<Innovations> by_group(const Tensor& innovations) const;
  std::vector<Innovations> innovations(const StateSpaceTerms& terms, const Tensor& noise,
                                       const Tensor& basis) const;

 private:
  struct KeptColumns;

  Tensor row_noise(const Tensor& noise) const;
  Tensor right_sides(const Tensor& basis) const;

  Rows rows_;
  Tensor x_;
  Tensor targets_;  ///< (n, 1 + contrasts): √curves times the mean curve, then the contrasts.
  Tensor curves_;   ///< (n,), the size of each row's group.
  Tensor starts_;
  Tensor error_variance_;
  Tensor count_;
  Tensor scatter_;
  int64_t groups_ = 0;
  bool is_grouped_ = false;
  bool is_averaged_ = false;
  double constant_ = 0;
  std::shared_ptr<KeptColumns> kept_;
};

}  // namespace loeve
