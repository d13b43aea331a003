#include "models/series/search/mean_curve.hpp"

#include <algorithm>

#include <map>
#include "core/numerics/series.hpp"
#include "gp/kernels/matern.hpp"
#include "models/series/search/series_priors.hpp"

namespace loeve {
namespace {

NormalEquations equations_under(const SeriesSpec& spec, const GroupedRows& design,
                                const Tensor& basis) {
  const FittedProcess member = spec.member();
  const StateSpaceTerms terms = member.kernel->terms(design.x()).value();
  return design.equations(&terms, member.noise.variance(design.x()), basis);
}

/// A model stores the square of its number of features, so it keeps none that changes nothing.
/// `precisions` are those that the rows give to the weight of each feature alone.
std::shared_ptr<FourierKernel> without_invisible_tail(const FourierKernel& curve,
                                                      const Tensor& precisions) {
  const int64_t all = curve.grid().half_count;
  const Tensor shares = (curve.factor().square() * precisions).slice(0, 1).view({2, -1}).sum(0);
  const int64_t kept =
      std::max(1 + count_true(shares.flip(0).cumsum(0) > series::kInvisibleTail), int64_t{2});
  return std::make_shared<FourierKernel>(
      FrequencyGrid{curve.grid().spacing() * static_cast<double>(kept), kept},
      at::cat({curve.factor().slice(0, 0, kept), curve.factor().narrow(0, all, kept - 1)}));
}

}  // namespace

MeanBasis choose_mean_curve(const SeriesSpec& spec, const GroupedRows& design,
                            const TrainingData& data, const GridOptions& grid_options) {
  const double spacing = kPi / data.reach(grid_options);
  const auto [fewest, most] = series::kMeanCurveFrequencies;
  const double wanted = std::min(series::kMeanCurveReach * data.sampling.nyquist() / spacing, 1e6);
  const int64_t count = std::clamp<int64_t>(std::llround(wanted), fewest, most);
  const FrequencyGrid grid{spacing * static_cast<double>(count), count};
  MeanBasis best{1, series::kSlopeSd, nullptr};
  const NormalEquations all = equations_under(
      spec, design, at::cat({best.basis(design.x()), real_basis(grid, design.x())}, 1));
  const Tensor omega = grid.frequencies().slice(0, count - 1);
  // A point is a smoothness, and the halvings of the lengthscale and of the sd.
  using Point = std::array<int, 3>;
  const auto curve_at = [&](const Point& point) {
    const double nu = point[0] + 0.5;
    const double rate = std::sqrt(2 * nu) / std::ldexp(8, -point[1]);
    return std::make_shared<FourierKernel>(FourierKernel::stationary(
        grid, matern_density(omega / rate, nu) / rate * std::ldexp(16, -2 * point[2])));
  };
  const Point ends = {3, static_cast<int>(std::ceil(std::log2(4 * grid.cutoff))), 9};
  std::map<Point, double> losses;
  const auto loss_at = [&](const Point& point) {
    if (!losses.contains(point)) {
      const Tensor scale = at::cat({at::ones({2}, kReal), curve_at(point)->factor()});
      losses[point] = number(
          NormalEquations{all.gram * at::outer(scale, scale), all.projection * scale, all.rest}
              .loss());
    }
    return losses[point];
  };
  Point point = {1, std::min(2, ends[1] - 1), 3};
  for (Point before{}; std::exchange(before, point) != point;) {
    for (int move = 0; move < 27; ++move) {
      const Point near = {before[0] + move % 3 - 1, before[1] + move / 3 % 3 - 1,
                          before[2] + move / 9 - 1};
      if (std::ranges::min(near) >= 0 && std::ranges::equal(near, ends, std::less()) &&
          loss_at(near) < loss_at(point))
        point = near;
    }
  }
  best.curve = without_invisible_tail(*curve_at(point), all.gram.diagonal().slice(0, 2));
  return best;
}

MeanBasis visible_part(const MeanBasis& mean, const SeriesSpec& spec, const GroupedRows& design) {
  if (!mean.curve) return mean;
  const auto [gains, directions] =
      at::linalg_eigh(equations_under(spec, design, mean.curve->features(design.x())).gram);
  const Tensor visible = directions.index_select(1, where_true(gains > series::kVisibleDirection));
  return {mean.constant_sd, mean.slope_sd,
          std::make_shared<FourierKernel>(mean.curve->grid(),
                                          mean.curve->factor().unsqueeze(1) * visible)};
}

Tensor mean_variations(const SeriesSpec& spec, const GroupedRows& design,
                       const TrainingData& data) {
  FittedProcess member = spec.member();
  member.condition(design);
  const Tensor edges =
      at::linspace(-kHalfRange, kHalfRange, 4 * series::kMostVariationTerms + 1, kReal);
  const Tensor basis = spec.mean.basis(edges);
  const Tensor mean = basis.mv(member.weights.beta.slice(0, 0, basis.size(1)));
  const Tensor x = (edges.slice(0, 1) + edges.slice(0, 0, -1)) / 2;
  const Tensor columns =
      at::cat({(mean.slice(0, 1) - mean.mean()).unsqueeze(1),
               mean.diff().unsqueeze(1) * cosine_basis(x, 0, series::kTimingTerms)},
              1);
  // At these midpoints the cosines are orthogonal.
  const Tensor cosines =
      cosine_basis(x, 0, std::min(2 * data.sampling.distinct, series::kMostVariationTerms));
  return (cosines / cosines.square().sum(0))
      .t()
      .mm(columns / (columns.square().mean(0) + 1e-30).sqrt());
}

}  // namespace loeve
