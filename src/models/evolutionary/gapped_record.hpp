#pragma once

#include "gp/validation/folds.hpp"
#include "models/evolutionary/cell_grid.hpp"

namespace loeve {

/// Rows about their mean, on cells that start at 0. The other cells are gaps.
class GappedRecord {
 public:
  /// The `wanted` rows lie in the gaps, and may be none.
  GappedRecord(const CellGrid& grid, int64_t cells, const Rows& known, const Rows& wanted);

  int64_t cells() const { return std::ssize(trust_); }
  /// 1 for a known cell, and little for any other.
  std::span<const double> trust() const { return trust_; }

  /// The gaps under one cascade. The record must outlive it.
  class Filled {
   public:
    const std::vector<double>& mean() const { return mean_; }
    /// A value for each cell, with a dither. It lies `spread` times as far from the mean as a draw.
    std::vector<double> draw(Random& random, double spread = 1) const;
    Moments at(const Tensor& cells) const;
    /// Of the wanted rows, with their error bars.
    Moments predict() const;
    /// Of that prediction. Lower is better.
    double score() const;

   private:
    friend GappedRecord;
    Filled(const GappedRecord& record, const banded::Cascade& cascade);

    const GappedRecord* record_;
    banded::Conditioned conditioned_;
    std::vector<double> mean_;
  };
  Filled filled(const banded::Cascade& cascade) const { return {*this, cascade}; }

 private:
  banded::Observations observations_;
  std::vector<double> values_;
  std::vector<double> trust_;
  Rows wanted_;
  Tensor wanted_cells_;
};

/// Holds out blocks like the record's own gaps, spread evenly over its rows.
Fold split_like_gaps(const Rows& rows, const CellGrid& grid);

}  // namespace loeve
