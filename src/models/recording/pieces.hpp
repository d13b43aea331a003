#pragma once

#include <deque>
#include <mutex>

#include "fit/ensemble.hpp"
#include "models/evolutionary/cell_grid.hpp"

namespace loeve {

/// The rows of a long signal in overlapping pieces, and the model of each. That follows from the
/// piece's rows alone, so it is the same whenever it is learned.
class Pieces {
 public:
  /// The rows are in order, and lie on the grid by the clock of `cadence`. The bridges are in the
  /// units of the grid and of y.
  Pieces(Dataset rows, Cadence cadence, Bridges bridges, Options options);

  const Dataset& rows() const { return rows_; }
  const Bridges& bridges() const { return bridges_; }
  const Cadence& cadence() const { return cadence_; }
  const Options& options() const { return options_; }
  /// In the time of the cadence's clock.
  static CellGrid grid_of(const Cadence& cadence);

  int64_t count() const { return count_; }
  /// The first row that a piece answers for. That of `count()` is past the last.
  int64_t first_row(int64_t piece) const { return piece * std::ssize(rows_.y) / count_; }
  /// The share of a piece at each x: 1 in its middle, and 0 past its fades.
  Tensor weight(int64_t piece, const Tensor& x) const;
  /// The range of x in which that is positive.
  std::pair<double, double> support(int64_t piece) const;
  /// The rows that it is learned from.
  Dataset rows_of(int64_t piece) const;
  /// Any thread may call it.
  std::shared_ptr<const Ensemble> model(int64_t piece) const;
  /// As in `Model`.
  std::vector<double> stretch_ends() const;

 private:
  double x_at(int64_t piece, int64_t offset) const { return rows_.x.at(first_row(piece) + offset); }
  std::shared_ptr<const Ensemble> learned(int64_t piece) const;

  Dataset rows_;
  Cadence cadence_;
  Bridges bridges_;
  Options options_;
  int64_t count_;
  mutable std::mutex mutex_;
  mutable std::deque<std::pair<int64_t, std::shared_ptr<const Ensemble>>> kept_;
};

/// The rows from `first` up to `end`.
Dataset rows_between(const Dataset& data, int64_t first, int64_t end);

}  // namespace loeve
