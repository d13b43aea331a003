#include "gp/normal_equations.hpp"
#include "models/lattice/lattice_kernel.hpp"

namespace loeve {
namespace {

/// The torus of a 512 × 512 map. Every prediction solves anew, which on more cells takes minutes.
constexpr int64_t kMostExactCells = 640 * 640;
/// The holes settle within this many steps. What is left then lies deep in the margin.
constexpr int64_t kMostSteps = 150;

}  // namespace

Kernel::MeanFunction LatticeKernel::exact_mean(const Tensor& x, const Tensor& noise,
                                               const Tensor& right) const {
  const Tensor coordinates = torus_.coordinates(x);
  if (torus_.period[0] * torus_.period[1] > kMostExactCells || !torus_.holds(coordinates))
    return nullptr;
  const Tensor cells = torus_.cell(coordinates);
  // Divided by the envelope, the rows are a stationary process with white noise. What noise a row
  // has beyond that makes its cell an uncertain one.
  const Tensor sds = envelope(x);
  const Tensor squares = sds.square();
  const double white = number((noise / squares).median());
  const Tensor beyond = noise / squares - white;
  const Tensor is_plain = beyond.abs() <= kNoiseFloor / squares.min() + 1e-9 * white;
  if (10 * count_true(~is_plain) > x.size(0) || any_true(~is_plain & (beyond < 0)) ||
      any_true(at::bincount(cells) > 1))
    return nullptr;
  const Completion complete{density_ + white,
                            torus_.table(cells, beyond.masked_fill(is_plain, 0).reciprocal()),
                            kMostSteps};
  std::vector<Tensor> means;
  for (const Tensor& column : right.unbind(1)) {
    const Tensor values = torus_.table(cells, column / sds);
    means.push_back(filtered(density_ / complete.density, complete(values, values)));
  }
  return
      [this, tables = at::stack(means, 2)](const Tensor& points) { return read(tables, points); };
}

}  // namespace loeve
