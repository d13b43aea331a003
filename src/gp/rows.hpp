#pragma once

#include <vector>

#include "data/cells.hpp"
#include "data/scaling.hpp"
#include "loeve/dataset.hpp"

namespace loeve {

/// Observations in the model's units, sorted by curve and then by x. A row may be the mean of
/// several close observations.
class Rows {
 public:
  static constexpr int64_t kColumns = 6;

  Rows() : table_(at::zeros({0, kColumns}, kReal)) {}
  /// The columns are x, y, error, count, scatter and curve. A field's other inputs follow them.
  /// The rows must be in order.
  explicit Rows(Tensor table, Tensor covariates = {}, Tensor limits = {})
      : table_(std::move(table)), covariates_(std::move(covariates)), limits_(std::move(limits)) {}
  /// Sorts the rows, so that their order in a file has no effect.
  Rows(const Dataset& data, const Scaling& scaling);
  /// The same in the data's own order, for which only `take` and `order` are of use.
  static Rows unsorted(const Dataset& data, const Scaling& scaling);
  /// A row for each cell that is not empty.
  Rows(const Cells& cells, const Scaling& scaling);

  int64_t size() const { return table_.size(0); }
  const Tensor& table() const { return table_; }
  int64_t inputs() const { return table_.size(1) - kColumns + 1; }
  /// (n,), or (n, d) for a field.
  Tensor x() const {
    return inputs() == 1 ? column(0)
                         : at::cat({table_.slice(1, 0, 1), table_.slice(1, kColumns)}, 1);
  }
  Tensor y() const { return column(1); }
  /// The error bar, a standard deviation.
  Tensor error() const { return column(2); }
  Tensor count() const { return column(3); }
  /// The sum of squares of the row's observations about their mean.
  Tensor scatter() const { return column(4); }
  Tensor curve() const { return column(5); }
  /// (n, c), or undefined.
  const Tensor& covariates() const { return covariates_; }
  /// As in `Dataset`, or undefined.
  const Tensor& limits() const { return limits_; }
  Points points() const { return {x(), covariates_}; }
  bool has_errors() const { return any_true(error() > 0); }
  /// Whether there are two or more.
  bool has_curves() const;

  Rows take(const Tensor& index) const;
  Rows slice(int64_t first, int64_t end) const;
  /// The rows where a mask is true.
  Rows where(const Tensor& mask) const { return take(where_true(mask)); }
  /// The same points with other values and error bars.
  Rows with(const Tensor& y, const Tensor& error) const;
  Rows of_curve(int64_t curve) const;
  std::vector<Rows> curves() const;
  /// The rows of both, as one curve. A field's stay in their order.
  Rows joined(const Rows& other) const;
  /// The rows of both, in the order given.
  Rows followed_by(const Rows& other) const;
  /// The indices that sort the rows.
  Tensor order() const;
  /// The means in `bins` equal bins along x, for one curve without error bars.
  Rows binned(int64_t bins) const;

 private:
  Tensor column(int64_t index) const;

  Tensor table_;
  Tensor covariates_;
  Tensor limits_;
};

}  // namespace loeve
