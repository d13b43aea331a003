#include "gp/kernels/envelope.hpp"

#include "data/scaling.hpp"

namespace loeve {

Tensor cosine_basis(const Tensor& x, int64_t first, int64_t count) {
  if (count == 0) return x.unsqueeze(1).slice(1, 0, 0);
  const Tensor t = (x / (2 * kHalfRange) + 0.5).clamp(0, 1);
  return at::outer(t, at::arange(first, first + count, kReal) * kPi).cos();
}

Tensor envelope_orders(int64_t inputs, int64_t count) {
  const at::tracer::impl::NoTracerDispatchMode untraced;
  const auto side = static_cast<int64_t>(2 * std::pow(count, 1 / static_cast<double>(inputs))) + 2;
  const Tensor all =
      at::cartesian_prod(std::vector(inputs, at::arange(side, at::kLong))).view({-1, inputs});
  const Tensor ranking =
      std::get<1>(all.square().sum(1).sort(/*stable=*/true, 0, /*descending=*/false));
  return all.index_select(0, ranking.slice(0, 1, count + 1));
}

Tensor envelope_basis(const Tensor& x, int64_t count) {
  if (x.dim() == 1 || count == 0) return cosine_basis(first_input(x), 1, count);
  const Tensor orders = envelope_orders(x.size(1), count);
  Tensor product = scalar_tensor(1);
  for (int64_t a = 0; a < x.size(1); ++a) {
    const Tensor order = orders.select(1, a);
    product =
        product *
        cosine_basis(x.select(1, a), 0, order.max().item<int64_t>() + 1).index_select(1, order);
  }
  return product;
}

Tensor log_envelope(const Tensor& x, const Tensor& terms) {
  if (terms.numel() == 0) return at::zeros_like(first_input(x));
  if (x.dim() == 1 || x.size(1) != 2) return envelope_basis(x, terms.size(0)).mv(terms);
  const Tensor orders = envelope_orders(2, terms.size(0));
  const auto side = orders.max().item<int64_t>() + 1;
  const Tensor table =
      at::zeros({side, side}, kReal).index_put({orders.select(1, 0), orders.select(1, 1)}, terms);
  return (cosine_basis(x.select(1, 0), 0, side).mm(table) * cosine_basis(x.select(1, 1), 0, side))
      .sum(1);
}

Tensor warp_speeds(const Tensor& terms) {
  const Tensor knots =
      at::linspace(-kHalfRange, kHalfRange, kKnotsPerWarpTerm * terms.size(0) + 1, kReal);
  return cosine_basis(knots, 1, terms.size(0)).matmul(terms).exp();
}

Tensor warp_basis(const Tensor& x, int64_t knots) {
  // Hat j is the ramp that rises to knot j less the one that rises to knot j + 1.
  const double width = 2 * kHalfRange / static_cast<double>(knots - 1);
  const Tensor starts = at::arange(knots - 1, kReal) * width - kHalfRange;
  const auto integrals = [&](const Tensor& points) {
    const Tensor column = points.unsqueeze(1);
    const Tensor past = (column - starts) / width;
    const Tensor ramps = (past.clamp(0, 1).square() / 2 + (past - 1).clamp_min(0)) * width;
    return at::cat({column, ramps}, 1) - at::cat({ramps, at::zeros_like(column)}, 1);
  };
  return integrals(x) - integrals(at::zeros({1}, kReal));
}

double mean_speed(const Tensor& speeds) {
  return speeds.numel() < 2 ? 1 : number(at::trapezoid(speeds) / (speeds.size(0) - 1));
}

}  // namespace loeve
