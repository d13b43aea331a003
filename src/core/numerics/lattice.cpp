#include "core/numerics/lattice.hpp"

#include <algorithm>

namespace loeve {

std::optional<Lattice> Lattice::of(const Tensor& x) {
  Lattice lattice{{}, at::zeros({x.size(0)}, at::kLong)};
  for (const Tensor& values : x.unbind(1)) {
    const auto [distinct, rank] = at::_unique(values, /*sorted=*/true, /*return_inverse=*/true);
    lattice.size *= distinct.size(0);
    if (lattice.size > 8 * x.size(0)) return std::nullopt;
    lattice.axes.push_back(distinct);
    lattice.cell = lattice.cell * distinct.size(0) + rank;
  }
  return lattice;
}

Tensor kronecker_times(const std::vector<Tensor>& factors, const Tensor& table) {
  // Each product takes the leading axis and puts its image last.
  Tensor turned = table;
  int64_t cells = 1;
  for (const Tensor& factor : factors) {
    turned = turned.reshape({factor.size(1), -1}).t().mm(factor.t());
    cells *= factor.size(0);
  }
  return turned.view({-1, cells}).t();
}

Tensor row_products(const std::vector<Tensor>& matrices) {
  Tensor products = matrices[0];
  for (size_t a = 1; a < matrices.size(); ++a)
    products = (products.unsqueeze(2) * matrices[a].unsqueeze(1)).flatten(1);
  return products;
}

Tensor row_products_times(const std::vector<Tensor>& matrices, const Tensor& table) {
  Tensor rest = matrices[0].mm(table.reshape({matrices[0].size(1), -1}));
  for (size_t a = 1; a < matrices.size(); ++a) {
    const int64_t width = matrices[a].size(1);
    rest = matrices[a].unsqueeze(1).bmm(rest.view({-1, width, rest.size(1) / width})).squeeze(1);
  }
  return rest;
}

std::vector<Tensor> bases_at(const AxisBasis& basis, const Tensor& x) {
  std::vector<Tensor> bases;
  for (const Tensor& values : x.unbind(1)) bases.push_back(basis(bases.size(), values));
  return bases;
}

Tensor evaluate_products(const AxisBasis& basis, const Tensor& table, const Tensor& x) {
  // A long and thin lattice would need a basis too tall to hold.
  constexpr int64_t kLongestAxis = 8192;
  const auto is_short = [](const Tensor& axis) { return axis.size(0) <= kLongestAxis; };
  if (const auto lattice = Lattice::of(x);
      lattice && std::ranges::all_of(lattice->axes, is_short)) {
    std::vector<Tensor> factors;
    for (const Tensor& axis : lattice->axes) factors.push_back(basis(factors.size(), axis));
    return kronecker_times(factors, table).index_select(0, lattice->cell);
  }
  const Tensor whole = table.contiguous();
  std::vector<Tensor> parts;
  for (const Tensor& part : x.split(128))
    parts.push_back(row_products_times(bases_at(basis, part), whole));
  return at::cat(parts);
}

}  // namespace loeve
