#include "gp/normal_equations.hpp"
#include "gp/solvers/field_solvers.hpp"
#include "models/lattice/lattice_kernel.hpp"

namespace loeve {
namespace {

/// The torus of a 512 × 512 map. Every prediction solves anew, which on more cells takes minutes.
constexpr int64_t kMostExactCells = 640 * 640;
/// The holes settle within this many steps. What is left then lies deep in the margin.
constexpr int64_t kMostSteps = 150;

}  // namespace

std::function<Tensor(const Tensor&)> lattice_mean(const Kernel& kernel, const Tensor& x,
                                                  const Tensor& noise, const Tensor& right) {
  const auto* lattice = dynamic_cast<const LatticeKernel*>(&kernel);
  if (lattice == nullptr) return nullptr;
  const Torus& torus = lattice->torus();
  const Tensor coordinates = torus.coordinates(x);
  if (torus.period[0] * torus.period[1] > kMostExactCells || !torus.holds(coordinates))
    return nullptr;
  const Tensor cells = torus.cell(coordinates);
  // Divided by the envelope, the rows are a stationary process with white noise. What noise a row
  // has beyond that makes its cell an uncertain one.
  const Tensor envelope = lattice->envelope(x);
  const Tensor squares = envelope.square();
  const double white = number((noise / squares).median());
  const Tensor beyond = noise / squares - white;
  const Tensor is_plain = beyond.abs() <= kNoiseFloor / squares.min() + 1e-9 * white;
  if (10 * count_true(~is_plain) > x.size(0) || any_true(~is_plain & (beyond < 0)) ||
      any_true(at::bincount(cells) > 1))
    return nullptr;
  const Completion complete{lattice->density() + white,
                            torus.table(cells, beyond.masked_fill(is_plain, 0).reciprocal()),
                            kMostSteps};
  std::vector<Tensor> means;
  for (const Tensor& column : right.unbind(1)) {
    const Tensor values = torus.table(cells, column / envelope);
    means.push_back(filtered(lattice->density() / complete.density, complete(values, values)));
  }
  return [lattice, tables = at::stack(means, 2)](const Tensor& points) {
    return lattice->read(tables, points);
  };
}

}  // namespace loeve
