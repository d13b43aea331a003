#include "gp/rows.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <tuple>

namespace loeve {
namespace {

using Row = std::array<double, Rows::kColumns>;

std::span<Row> rows_of(const Tensor& table) {
  return {reinterpret_cast<Row*>(table.data_ptr<double>()), static_cast<size_t>(table.size(0))};
}

void sort_rows(const Tensor& table) {
  const auto before = [](const Row& a, const Row& b) {
    return std::tie(a[5], a[0], a[1], a[2]) < std::tie(b[5], b[0], b[1], b[2]);
  };
  if (!std::ranges::is_sorted(rows_of(table), before)) std::ranges::sort(rows_of(table), before);
}

/// The order that sorts a matrix's rows, by the first column and then by the next.
Tensor order_of_rows(const Tensor& keys) {
  const std::span<const double> values = elements(keys);
  const int64_t width = keys.size(1);
  std::vector<int64_t> order = to_vector<int64_t>(at::arange(keys.size(0), at::kLong));
  std::ranges::sort(order, std::ranges::lexicographical_compare,
                    [&](int64_t row) { return values.subspan(row * width, width); });
  return to_tensor(order);
}

}  // namespace

Rows Rows::unsorted(const Dataset& data, const Scaling& scaling) {
  Rows all(at::empty({std::ssize(data.y), kColumns}, kReal));
  const std::span<Row> rows = rows_of(all.table_);
  for (size_t i = 0; i < rows.size(); ++i) {
    rows[i] = {0,
               scaling.y.to_model(data.y[i]),
               data.y_err.empty() ? 0 : data.y_err[i] / scaling.y.unit,
               1,
               0,
               data.series.empty() ? 0 : static_cast<double>(data.series[i])};
  }
  const Tensor x = scaling.points_to_model(to_tensor(data.x));
  all.table_.select(1, 0).copy_(first_input(x));
  if (x.dim() > 1) all.table_ = at::cat({all.table_, x.slice(1, 1)}, 1);
  if (!data.covariates.empty()) all.covariates_ = to_tensor(data.covariates).view({all.size(), -1});
  if (std::ranges::any_of(data.limit, std::identity()))
    all.limits_ = to_tensor(std::vector<double>(data.limit.begin(), data.limit.end()));
  return all;
}

Rows::Rows(const Dataset& data, const Scaling& scaling) : Rows(unsorted(data, scaling)) {
  if (inputs() == 1 && !covariates_.defined() && !limits_.defined()) {
    sort_rows(table_);
  } else {
    *this = take(order());
  }
}

// A search takes thousands of short columns, and LibTorch's own copy would cost more than its fits.
Tensor Rows::column(int64_t index) const {
  const at::tracer::impl::NoTracerDispatchMode untraced;
  Tensor values = at::empty({size()}, kReal);
  const auto table = table_.accessor<double, 2>();
  for (int64_t row = 0; double& value : elements(values)) value = table[row++][index];
  return values;
}

bool Rows::has_curves() const {
  const auto table = table_.accessor<double, 2>();
  return size() > 0 && table[0][5] != table[size() - 1][5];
}

Tensor Rows::order() const {
  return order_of_rows(
      at::cat({table_.slice(1, 5, 6), x().view({size(), inputs()}), table_.slice(1, 1, 3)}, 1));
}

Rows Rows::take(const Tensor& index) const {
  const auto taken = [&](const Tensor& values) {
    return values.defined() ? values.index_select(0, index) : values;
  };
  return Rows(taken(table_), taken(covariates_), taken(limits_));
}

Rows Rows::slice(int64_t first, int64_t end) const {
  const auto sliced = [&](const Tensor& values) {
    return values.defined() ? values.slice(0, first, end) : values;
  };
  return Rows(sliced(table_), sliced(covariates_), sliced(limits_));
}

Rows Rows::with(const Tensor& y, const Tensor& error) const {
  const Tensor table = table_.clone();
  table.select(1, 1).copy_(y);
  table.select(1, 2).copy_(error);
  return Rows(table, covariates_);
}

Rows::Rows(const Cells& cells, const Scaling& scaling) {
  std::vector<double> table;
  double centre = cells.x_origin() - scaling.x.centre + cells.first_centre();
  for (const Cells::Cell& cell : cells.occupied()) {
    if (cell.count() > 0) {
      const double mean = cell.of_y[0] / cell.count();
      const double scatter = std::max(0.0, cell.squares() - mean * cell.of_y[0]);
      table.insert(table.end(),
                   {(centre + cells.width() * cell.of_one[1] / cell.count()) / scaling.x.unit,
                    (cells.y_origin() - scaling.y.centre + mean) / scaling.y.unit, 0, cell.count(),
                    scatter / scaling.y.unit / scaling.y.unit, 0});
    }
    centre += cells.width();
  }
  table_ = to_tensor(table).view({-1, kColumns});
}

Rows Rows::of_curve(int64_t curve) const {
  const Tensor table = table_.contiguous();
  const std::span<Row> rows = rows_of(table);
  const auto found = std::ranges::equal_range(rows, static_cast<double>(curve), {},
                                              [](const Row& row) { return row[5]; });
  return slice(found.begin() - rows.begin(), found.end() - rows.begin());
}

std::vector<Rows> Rows::curves() const {
  std::vector<Rows> result;
  const Tensor sizes = std::get<2>(at::unique_consecutive(curve(), false, true));
  int64_t first = 0;
  for (const int64_t size : to_vector<int64_t>(sizes)) {
    result.push_back(slice(first, first + size));
    first += size;
  }
  return result;
}

Rows Rows::followed_by(const Rows& other) const {
  if (size() == 0 || other.size() == 0) return size() == 0 ? other : *this;
  const auto limits_of = [](const Rows& rows) {
    return rows.limits_.defined() ? rows.limits_ : at::zeros({rows.size()}, kReal);
  };
  return Rows(at::cat({table_, other.table_}),
              covariates_.defined() ? at::cat({covariates_, other.covariates_}) : Tensor(),
              limits_.defined() || other.limits_.defined()
                  ? at::cat({limits_of(*this), limits_of(other)})
                  : Tensor());
}

Rows Rows::joined(const Rows& other) const {
  Rows both = followed_by(other);
  if (size() == 0 || other.size() == 0 || inputs() > 1) return both;
  both.table_.select(1, 5).zero_();
  return both.take(both.order());
}

Rows Rows::binned(int64_t bins) const {
  const Tensor table = table_.contiguous();
  const std::span<Row> rows = rows_of(table);
  const double per_width = static_cast<double>(bins) / (rows.back()[0] - rows.front()[0]);
  std::vector<double> result;
  int64_t last_bin = -1;
  for (const Row& row : rows) {
    const int64_t bin =
        std::min(bins - 1, static_cast<int64_t>((row[0] - rows.front()[0]) * per_width));
    if (std::exchange(last_bin, bin) != bin) {
      result.insert(result.end(), row.begin(), row.end());
      continue;
    }
    // Chan's update of a mean and a sum of squares.
    const std::span<double> mean = std::span(result).last(kColumns);
    const double share = row[3] / (mean[3] + row[3]);
    const double step = row[1] - mean[1];
    mean[4] += row[4] + step * step * mean[3] * share;
    mean[0] += (row[0] - mean[0]) * share;
    mean[1] += step * share;
    mean[3] += row[3];
  }
  return Rows(to_tensor(result).view({-1, kColumns}));
}

}  // namespace loeve
