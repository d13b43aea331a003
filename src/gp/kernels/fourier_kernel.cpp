#include "gp/kernels/fourier_kernel.hpp"

#include <algorithm>
#include <numeric>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/numerics/series.hpp"

namespace loeve {

/// Past this rank, dense algebra on a curve's rows is quicker than a recursion on the terms.
constexpr int64_t kMostTerms = 64;

FourierKernel::FourierKernel(FrequencyGrid grid, const Tensor& factor, double reach)
    : grid_(grid),
      factor_(factor.detach().contiguous()),
      reach_(reach > 0 ? std::min(reach, 1e300) : grid.reach()) {}

FourierKernel::FourierKernel(const TensorArchive& archive)
    : factor_(archive.tensors.contains("diagonal") ? archive.tensor("diagonal", {-1})
                                                   : archive.tensor("factor", {-1, -1})),
      reach_(archive.positive("reach")) {
  if (factor_.size(0) % 2 == 0)
    fail("a factor has {} rows, but a grid's size is odd", factor_.size(0));
  grid_ = {archive.positive("cutoff"), (factor_.size(0) + 1) / 2};
}

FourierKernel FourierKernel::stationary(FrequencyGrid grid, const Tensor& density, double reach) {
  const Tensor mass = density * grid.spacing();
  return {grid, at::cat({mass.slice(0, 0, 1), 2 * mass.slice(0, 1), 2 * mass.slice(0, 1)}).sqrt(),
          reach};
}

Tensor FourierKernel::masses() const {
  if (factor_.dim() == 1) {
    const Tensor positive = factor_.slice(0, grid_.half_count).square() / 2;
    return at::cat({positive.flip(0), factor_.slice(0, 0, 1).square(), positive});
  }
  check_matrix_side(grid_.size(), "frequencies");
  const Tensor c = unfold(factor_);
  return c.mm(c.conj().t());
}

Tensor FourierKernel::within_reach(const Tensor& values, const Tensor& x) const {
  return reach_ > grid_.reach() ? values * (x.abs() < grid_.reach()).unsqueeze(1) : values;
}

Tensor FourierKernel::features(const Tensor& x) const {
  return within_reach(
      factor_.dim() == 1 ? real_basis(grid_, x) * factor_ : evaluate_series(grid_, factor_, x), x);
}

Tensor FourierKernel::combine(const Tensor& x, const Tensor& weights) const {
  if (factor_.dim() == 1)
    return within_reach(evaluate_series(grid_, factor_.unsqueeze(1) * weights, x), x);
  if (rank() <= weights.size(1)) return features(x).mm(weights);
  return within_reach(evaluate_series(grid_, factor_.mm(weights), x), x);
}

Tensor FourierKernel::covariance(const Tensor& x, const Tensor& other) const {
  constexpr int64_t kMostEntries = int64_t{1} << 23;
  if ((x.size(0) + other.size(0)) * rank() <= kMostEntries ||
      std::min(x.size(0), other.size(0)) <= 16) {
    return features(x).mm(features(other).t());
  }
  std::vector<Tensor> columns;
  for (const Tensor& part : other.split(kMostEntries / 16 / rank() + 1)) {
    columns.push_back(combine(x, features(part).t()));
  }
  return at::cat(columns, 1);
}

Tensor FourierKernel::variance(const Tensor& x) const {
  if (factor_.dim() == 2) return features(x).square().sum(1);
  return at::zeros_like(x) + factor_.slice(0, 0, grid_.half_count).square().sum();
}

Tensor FourierKernel::draw(const Tensor& x, const Paths& paths) const {
  return combine(x, paths.normals(rank()));
}

std::vector<KernelNumber> FourierKernel::numbers() const {
  return {{"grid", "cutoff", grid_.cutoff, KernelNumber::kRadiansPerX},
          {"grid", "spacing", grid_.spacing(), KernelNumber::kRadiansPerX},
          {"grid", "features", static_cast<double>(grid_.size())},
          {"factor", "columns", static_cast<double>(rank())}};
}

/// The local maxima of a factor's power that hold a twentieth of its variance or more.
std::vector<KernelPeak> FourierKernel::peaks() const {
  const int64_t k = grid_.half_count;
  const Tensor squares = factor_.square().reshape({2 * k - 1, -1}).sum(1);
  const std::vector<double> power = to_vector((squares.slice(0, 1, k) + squares.slice(0, k)) / 2);
  const double total = number(squares.sum()) / 2;
  std::vector<KernelPeak> found;
  for (size_t j = 3; j + 3 < power.size(); ++j) {
    const auto near = std::span(power).subspan(j - 3, 7);
    const double mass = std::accumulate(near.begin(), near.end(), 0.0);
    // A faint peak counts too, if it holds most of the power over three times its width.
    const size_t first = j - std::min<size_t>(j, 10);
    const auto wide = std::span(power).subspan(first, std::min(j + 11, power.size()) - first);
    const bool stands_out = mass > 0.7 * std::accumulate(wide.begin(), wide.end(), 0.0);
    if (power[j] == std::ranges::max(near) && mass > total / (stands_out ? 200 : 20)) {
      found.push_back(
          {static_cast<double>(j + 1) * grid_.spacing(), std::sqrt(mass), std::nan("")});
    }
  }
  return found;
}

TensorArchive FourierKernel::save() const {
  return {{{"type", "fourier"}},
          {{"reach", scalar_tensor(reach_)},
           {"cutoff", scalar_tensor(grid_.cutoff)},
           {factor_.dim() == 1 ? "diagonal" : "factor", factor_}}};
}

std::optional<StateSpaceTerms> FourierKernel::terms(const Tensor& x) const {
  return rank() <= kMostTerms ? std::optional(StateSpaceTerms::of_features(features(x)))
                              : std::nullopt;
}

}  // namespace loeve
