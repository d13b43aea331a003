#include "models/evolutionary/cell_grid.hpp"

namespace loeve {
namespace {

using banded::kStencil;

/// This far off, a new observation is wholly between the cells.
constexpr double kLeavingCell = 0.1;
/// The cells of a stencil before the one that the point follows.
constexpr int64_t kCellsBefore = kStencil / 2 - 1;

using Polynomial = std::array<double, kStencil>;

/// (constant + slope·φ) times a polynomial in the phase φ.
Polynomial times_line(Polynomial product, double constant, double slope) {
  for (size_t p = kStencil; p-- > 0;)
    product.at(p) = constant * product.at(p) + (p > 0 ? slope * product.at(p - 1) : 0);
  return product;
}

/// Lagrange's polynomial for cell `a`, among all of a stencil's cells but one.
Polynomial lagrange(int64_t a, int64_t left_out) {
  Polynomial product = {a == left_out ? 0.0 : 1.0};
  for (int64_t b = 0; b < kStencil; ++b) {
    if (b == a || b == left_out) continue;
    const auto distance = static_cast<double>(a - b);
    product = times_line(product, static_cast<double>(kCellsBefore - b) / distance, 1 / distance);
  }
  return product;
}

/// The coefficients of each cell's weight, (powers, cells). It passes from the polynomial about the
/// cell before to that about the cell after, which keeps the slope continuous.
Tensor weight_table() {
  std::vector<Tensor> columns;
  for (int64_t a = 0; a < kStencil; ++a)
    columns.push_back(to_tensor(times_line(lagrange(a, kStencil - 1), 1, -1)) +
                      to_tensor(times_line(lagrange(a, 0), 0, 1)));
  return at::stack(columns, 1);
}

}  // namespace

std::optional<CellGrid> CellGrid::of(const Tensor& x, double step) {
  const double span = number(x.max() - x.min());
  CellGrid grid{number(x.min()), span / std::max(1.0, std::round(span / step))};
  const Tensor places = grid.positions(x);
  const double miss = number((places - places.round()).abs().max());
  grid.slack += 2 * miss;
  return miss <= kMostCellMiss ? std::optional(grid) : std::nullopt;
}

Tensor CellGrid::betweenness(const Tensor& x) const {
  const Tensor places = positions(x);
  return (((places - places.round()).abs() - slack) / kLeavingCell).clamp(0, 1);
}

CellGrid::Stencils CellGrid::stencils(const Tensor& x, banded::Stretch process,
                                      bool of_slope) const {
  const Tensor place = (positions(x) - (process.first + kCellsBefore))
                           .clamp(0, static_cast<double>(process.count - kStencil));
  const Tensor first = place.floor();
  const Tensor powers = at::arange(kStencil, kReal);
  const Tensor table =
      of_slope ? (weight_table() * powers.unsqueeze(1) / step).roll(-1, 0) : weight_table();
  return {first.to(at::kLong), (place - first).unsqueeze(1).pow(powers).mm(table)};
}

Tensor CellGrid::Stencils::values(const Tensor& table) const {
  Tensor sum = scalar_tensor(0);
  for (int64_t a = 0; a < kStencil; ++a)
    sum = sum + table.index_select(0, first + a) * weights.narrow(1, a, 1);
  return sum;
}

Tensor CellGrid::Stencils::variances(const Tensor& covariances) const {
  Tensor sum = scalar_tensor(0);
  for (int64_t a = 0; a < kStencil; ++a) {
    const Tensor terms = covariances.index_select(0, first + a).slice(1, 0, kStencil - a) *
                         weights.slice(1, a) * weights.narrow(1, a, 1);
    sum = sum + 2 * terms.sum(1) - terms.select(1, 0);
  }
  return sum;
}

banded::Observations CellGrid::observations(const Tensor& x, const Tensor& noise,
                                            banded::Stretch process) const {
  const std::vector<double> places = to_vector(positions(x));
  const std::vector<double> variances = to_vector(noise.expand_as(x));
  banded::Observations result;
  std::vector<bool> is_fixed(process.count);
  std::vector<int64_t> between;
  for (size_t i = 0; i < places.size(); ++i) {
    banded::Observation observation{std::llround(places[i]), variances[i]};
    if (std::abs(places[i] - static_cast<double>(observation.cell)) > slack) {
      between.push_back(static_cast<int64_t>(i));
    } else if (observation.variance < 2 * kExactVariance &&
               !is_fixed.at(observation.cell - process.first)) {
      is_fixed[observation.cell - process.first] = true;
      observation.variance = 0;
    }
    result.rows.push_back(observation);
  }
  if (between.empty()) return result;
  const Stencils found = stencils(x.take(to_tensor(between)), process);
  const std::vector<int64_t> first = to_vector<int64_t>(found.first);
  for (int64_t k = 0; k < std::ssize(between); ++k) {
    result.rows[between[k]] = {process.first + first[k], variances[between[k]], k};
    std::ranges::copy(elements(found.weights).subspan(k * kStencil, kStencil),
                      result.stencils.emplace_back().begin());
  }
  return result;
}

}  // namespace loeve
