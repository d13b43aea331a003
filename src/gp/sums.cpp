#include "gp/sums.hpp"

#include <array>
#include <cmath>

#include "core/parallel.hpp"

namespace loeve {
namespace {

Tensor unit_phasors(const Tensor& phase) {
  return at::complex(phase.cos(), phase.sin());
}

/// Σ_c Σ_p moments[c, p]·(iθ)ᵖ/p!·exp(iθc) for each θ: (cells, moments) and (l,) → (l,).
/// With c = a·B + b, the sum over b is a matrix product.
Tensor transform_moments(const Tensor& moments, const Tensor& theta) {
  constexpr int64_t kInner = 256;
  const int64_t outer = (moments.size(0) + kInner - 1) / kInner;
  Tensor blocks = at::zeros({outer * kInner, Cells::kMoments}, kReal);
  blocks.slice(0, 0, moments.size(0)).copy_(moments);
  blocks = blocks.view({outer, kInner, -1}).transpose(0, 1).reshape({kInner, -1});
  std::vector<Tensor> sums;
  for (const Tensor& part : theta.split(128)) {
    const Tensor phase = at::outer(part, at::arange(kInner, kReal));
    const Tensor inner =
        at::complex(phase.cos().mm(blocks), phase.sin().mm(blocks)).view({part.size(0), outer, -1});
    const Tensor shift = unit_phasors(at::outer(part, at::arange(outer, kReal) * kInner));
    const Tensor by_moment = shift.unsqueeze(1).bmm(inner).squeeze(1);
    Tensor sum = by_moment.select(1, Cells::kMoments - 1);
    for (int p = Cells::kMoments - 1; p > 0; --p) {
      sum = by_moment.select(1, p - 1) + sum * part * c10::complex<double>(0, 1.0 / p);
    }
    sums.push_back(sum);
  }
  return at::cat(sums);
}

}  // namespace

double FourierSums::count() const {
  return number(at::real(of_one)[0]);
}

Tensor FourierSums::gram() const {
  const int64_t k = of_y.size(0);
  const Tensor j = at::arange(k, at::kLong);
  const Tensor lag = j.unsqueeze(0) - j.unsqueeze(1);
  const Tensor hankel = of_one.index({j.unsqueeze(0) + j.unsqueeze(1)}) / 2;
  const Tensor toeplitz = of_one.index({lag.abs()}) / 2;
  const Tensor cos_cos = at::real(toeplitz + hankel);
  const Tensor sin_sin = at::real(toeplitz - hankel).slice(0, 1).slice(1, 1);
  const Tensor cos_sin = (at::imag(hankel) + at::imag(toeplitz) * lag.sign()).slice(1, 1);
  return at::cat({at::cat({cos_cos, cos_sin}, 1), at::cat({cos_sin.t(), sin_sin}, 1)});
}

Tensor FourierSums::projection() const {
  return at::cat({at::real(of_y), at::imag(of_y).slice(0, 1)});
}

FourierSums sums_of_rows(const FrequencyGrid& grid, const Tensor& x, const Tensor& y,
                         const Tensor& count) {
  const Tensor omega = at::arange(grid.size(), kReal) * grid.spacing();
  const Tensor weights = at::stack({count, count * y});
  Tensor sums = at::zeros({2, grid.size()}, kComplex);
  const int64_t rows = (int64_t{1} << 19) / grid.size() + 1;
  for (int64_t first = 0; first < x.size(0); first += rows) {
    const Tensor phase = at::outer(x.slice(0, first, first + rows), omega);
    const Tensor part = weights.slice(1, first, first + rows);
    sums += at::complex(part.mm(phase.cos()), part.mm(phase.sin()));
  }
  return {sums[0], sums[1].slice(0, 0, grid.half_count), number((count * y.square()).sum())};
}

FourierSums sums_of_cells(const FrequencyGrid& grid, const Cells& cells, const Scaling& scaling) {
  const std::span<const Cells::Cell> occupied = cells.occupied();
  const Tensor table = at::from_blob(const_cast<Cells::Cell*>(occupied.data()),
                                     {std::ssize(occupied), 2, Cells::kMoments + 1}, kReal);
  const Tensor omega = at::arange(grid.size(), kReal) * grid.spacing();
  const Tensor theta = omega * (cells.width() / scaling.x.unit);
  const double start =
      (cells.x_origin() - scaling.x.centre + cells.first_centre()) / scaling.x.unit;
  const Tensor shift = unit_phasors(omega * start);
  const auto transform = [&](int64_t which, int64_t count) {
    return shift.slice(0, 0, count) *
           transform_moments(table.select(1, which).slice(1, 0, Cells::kMoments),
                             theta.slice(0, 0, count));
  };
  std::array<Tensor, 2> sums;
  for_each_in_parallel(2, [&](size_t i) {
    sums[i] = i == 0 ? transform(0, grid.size()) : transform(1, grid.half_count);
  });
  const Tensor& of_one = sums[0];
  const Tensor of_y = sums[1] / scaling.y.unit;
  // The cells hold y less its origin.
  const double offset = scaling.y.to_model(cells.y_origin());
  const double squares =
      number(table.select(1, 1).select(1, Cells::kMoments).sum()) / scaling.y.unit / scaling.y.unit;
  return {of_one, of_y + offset * of_one.slice(0, 0, grid.half_count),
          squares + offset * (2 * number(at::real(of_y)[0]) +
                              offset * static_cast<double>(cells.rows()))};
}

}  // namespace loeve
