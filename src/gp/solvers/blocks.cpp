#include "gp/solvers/blocks.hpp"

#include <torch/utils.h>

#include <algorithm>
#include <cmath>

#include "core/numerics/nearest.hpp"

namespace loeve {
namespace {

constexpr int64_t kOwnRows = 32;
constexpr int64_t kBlockRows = 96;
/// So few rows are one block, which is exact.
constexpr int64_t kExactRows = 256;

/// Orders `rows` so that each run of `run` is compact, by halving along the widest axis.
void order_by_cell(std::span<int64_t> rows, int64_t run,
                   const at::TensorAccessor<double, 2>& places) {
  if (std::ssize(rows) <= run) return;
  const auto along = [&](int64_t axis) {
    return [&places, axis](int64_t i) { return places[i][axis]; };
  };
  int64_t widest = 0;
  double width = 0;
  for (int64_t axis = 0; axis < places.size(1); ++axis) {
    const auto [low, high] = std::ranges::minmax(rows, {}, along(axis));
    if (const double extent = places[high][axis] - places[low][axis]; extent > width) {
      width = extent;
      widest = axis;
    }
  }
  const int64_t half = (std::ssize(rows) / run + 1) / 2 * run;
  std::ranges::nth_element(rows, rows.begin() + half, {}, along(widest));
  order_by_cell(rows.first(half), run, places);
  order_by_cell(rows.subspan(half), run, places);
}

/// The rows before a level that lie nearest to any of a block's own, and then those.
Tensor with_neighbours(const Tensor& own, const Tensor& places, const Tensor& earlier,
                       const Nearest& nearest) {
  const Tensor here = places.index_select(0, own);
  const Tensor near =
      earlier.index_select(0, nearest.find(here.mean(0, true), 2 * kBlockRows).view(-1));
  const Tensor distance = at::cdist(places.index_select(0, near), here).amin(1);
  const Tensor chosen = std::get<1>(distance.topk(kBlockRows - own.size(0), 0, /*largest=*/false));
  return at::cat({near.index_select(0, chosen), own});
}

/// The Cholesky factor of each block, NaN where there is none.
Tensor lower_of(const Tensor& covariance, const Tensor& noise) {
  const Tensor sum = covariance.clone();
  sum.diagonal(0, 1, 2).add_(noise);
  const auto [lower, failures] = at::linalg_cholesky_ex(sum);
  return failures.any().item<bool>() ? lower * std::nan("") : lower;
}

Whitened own_part(const Tensor& own, const Tensor& lower, const Tensor& white) {
  const Tensor rows = where_true(own.view(-1) > 0);
  return {white.flatten(0, 1).index_select(0, rows),
          lower.diagonal(0, 1, 2).reshape(-1).index_select(0, rows).square()};
}

}  // namespace

Blocks Blocks::of(const Tensor& places, int64_t first, int64_t most) {
  const int64_t n = places.size(0);
  const Tensor order = at::cat({at::arange(first, at::kLong), shuffled(n - first) + first});
  const int64_t side = n <= kExactRows ? n : kBlockRows;
  const Tensor position = at::arange(side, at::kLong);
  std::vector<Tensor> indices;
  std::vector<Tensor> own;
  if (first < side) {
    indices.push_back(order.slice(0, 0, side));
    own.push_back(position >= first);
  }
  for (int64_t start = std::max(first, side), end = 0; start < n; start = end) {
    // Levels end at n, n/2, n/4, …, so that only the first can be sparse.
    for (end = n; end / 2 > start;) end /= 2;
    // A sparse level has small blocks, or their neighbours could not surround them.
    const int64_t run = std::clamp<int64_t>(kOwnRows * (end - start) / start, 1, kOwnRows);
    const Tensor earlier = order.slice(0, 0, start);
    const Nearest nearest(places.index_select(0, earlier));
    const Tensor level = order.slice(0, start, end);
    order_by_cell({level.data_ptr<int64_t>(), static_cast<size_t>(level.size(0))}, run,
                  places.accessor<double, 2>());
    const std::vector<Tensor> blocks = level.split(run);
    // A level keeps blocks as the square root of its size; these shares sum to about 1.
    const double share =
        0.35 * std::sqrt(static_cast<double>(level.size(0)) / static_cast<double>(n));
    const size_t kept =
        n / kOwnRows <= most
            ? blocks.size()
            : std::min<size_t>(blocks.size(), std::ceil(share * static_cast<double>(most)));
    for (size_t i = 0; i < kept; ++i) {
      const Tensor& rows = blocks[(2 * i + 1) * blocks.size() / (2 * kept)];
      indices.push_back(with_neighbours(rows, places, earlier, nearest));
      own.push_back(position >= side - rows.size(0));
    }
  }
  return {at::stack(indices), at::stack(own).to(kReal)};
}

Whitened Blocks::whiten(const Tensor& covariance, const Tensor& noise, const Tensor& right) const {
  const Tensor lower = lower_of(covariance, noise.take(index));
  return own_part(own, lower, solve_lower(lower, at::embedding(right, index)));
}

Tensor Blocks::loss(const Tensor& covariance, const Tensor& noise, const Tensor& right) const {
  const Tensor block_noise = noise.take(index);
  Tensor value;
  Tensor pull;
  {
    const torch::NoGradGuard no_grad;
    const Tensor lower = lower_of(covariance, block_noise);
    const Tensor white = solve_lower(lower, at::embedding(right, index));
    const NormalEquations equations = equations_of(own_part(own, lower, white));
    value = equations.loss();
    if (!covariance.requires_grad()) return value;
    // A block's loss is that of all its rows less that of its neighbours. With Z the own rows of
    // L⁻¹, and α = Σ⁻¹r for all rows and α₀ for the neighbours, its gradient in Σ is
    // ½(ZᵀZ − ααᵀ + α₀α₀ᵀ), averaged over the posterior of the mean's weights.
    const auto [beta, root] = equations.weights();
    const Tensor basis = white.slice(2, 0, -1);
    const Tensor residuals =
        at::cat({white.slice(2, -1) - basis.matmul(beta.unsqueeze(1)), basis.matmul(root)}, 2);
    const auto outer_of_solved = [](const Tensor& factor, const Tensor& columns, int64_t negative) {
      const Tensor solved = at::linalg_solve_triangular(factor.transpose(1, 2), columns, true);
      const Tensor signed_half = solved / 2;
      signed_half.slice(2, 0, negative).neg_();
      return signed_half.bmm(solved.transpose(1, 2));
    };
    // Only the first block can have own rows before its last `kOwnRows`.
    const Tensor own_columns = own.diag_embed();
    pull = outer_of_solved(
        lower,
        at::cat({residuals, residuals * (1 - own.unsqueeze(2)), own_columns.slice(2, -kOwnRows)},
                2),
        residuals.size(2));
    pull.slice(0, 0, 1) +=
        outer_of_solved(lower.slice(0, 0, 1), own_columns.slice(0, 0, 1).slice(2, 0, -kOwnRows), 0);
  }
  // This has the wanted gradient, and its value is taken away again.
  const Tensor linear =
      pull.view(-1).dot(covariance.reshape(-1)) + (pull.diagonal(0, 1, 2) * block_noise).sum();
  return value + (linear - linear.detach());
}

}  // namespace loeve
