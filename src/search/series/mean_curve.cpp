#include "search/series/mean_curve.hpp"

#include <algorithm>

#include "kernels/matern.hpp"
#include "numerics/series.hpp"
#include "search/series/series_priors.hpp"

namespace loeve {
namespace {

constexpr int64_t kMostFrequencies = 128;

NormalEquations equations_under(const SeriesSpec& spec, const GroupedRows& design,
                                const Tensor& basis) {
  const auto [mixture, noise] = spec.build(spec.values());
  const StateSpaceTerms terms = mixture.terms(mixture.bases(design.x()));
  return design.equations(&terms, noise.variance(design.x()), basis);
}

}  // namespace

MeanPrior choose_mean_curve(const SeriesSpec& spec, const GroupedRows& design,
                            const TrainingData& data, const GridOptions& grid_options) {
  const double spacing = kPi / data.reach(grid_options);
  const int64_t count = std::clamp<int64_t>(
      std::llround(std::min(1.25 * data.sampling.nyquist() / spacing, 1e6)), 8, kMostFrequencies);
  const FrequencyGrid grid{spacing * static_cast<double>(count), count};
  MeanPrior best{1, kSlopeSd, nullptr};
  const NormalEquations all = equations_under(
      spec, design, at::cat({best.basis(design.x()), real_basis(grid, design.x())}, 1));
  const Tensor omega = grid.frequencies().slice(0, count - 1);
  double least = std::numeric_limits<double>::infinity();
  for (const double nu : {0.5, 1.5, 2.5}) {
    for (double length = 8; length * grid.cutoff > 2; length /= 2) {
      const double rate = std::sqrt(2 * nu) / length;
      const Tensor density = matern_density(omega / rate, nu) / rate;
      for (double sd = 4; sd > 0.01; sd /= 2) {
        const auto curve =
            std::make_shared<FourierKernel>(FourierKernel::stationary(grid, density * sd * sd));
        const Tensor scale = at::cat({at::ones({2}, kReal), curve->factor()});
        const double loss = number(
            NormalEquations{all.gram * at::outer(scale, scale), all.projection * scale, all.rest}
                .loss());
        if (loss < least) {
          least = loss;
          best.curve = curve;
        }
      }
    }
  }
  return best;
}

MeanPrior visible_part(const MeanPrior& mean, const SeriesSpec& spec, const GroupedRows& design) {
  if (!mean.curve) return mean;
  const auto [gains, directions] =
      at::linalg_eigh(equations_under(spec, design, mean.curve->features(design.x())).gram);
  const Tensor visible = directions.index_select(1, where_true(gains > 0.02));
  return {mean.constant_sd, mean.slope_sd,
          std::make_shared<FourierKernel>(mean.curve->grid(),
                                          mean.curve->factor().unsqueeze(1) * visible)};
}

}  // namespace loeve
