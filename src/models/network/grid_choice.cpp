#include "models/network/grid_choice.hpp"

#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "core/limits.hpp"

namespace loeve {
namespace {

/// Even a smooth signal needs some frequencies to spare, to bend back within the padding.
constexpr double kFewestFrequencies = 32;

double content_of(const TrainingData& data) {
  if (!data.has_curves) return spectral_content(data.rows.x(), data.rows.y());
  std::vector<Rows> curves = data.rows.curves();
  std::ranges::stable_sort(curves, std::greater(), &Rows::size);
  curves.resize(std::min<size_t>(curves.size(), 9));
  std::vector<double> contents = {0};
  for (const Rows& curve : curves) {
    if (sampling_of(curve.x()).distinct > 1)
      contents.push_back(spectral_content(curve.x(), curve.y()));
  }
  return number(to_tensor(contents).median());
}

}  // namespace

GridChoice choose_grid(const TrainingData& data, const GridOptions& options) {
  const double spacing = kPi / data.reach(options);
  const double nyquist = data.sampling.nyquist();
  GridChoice choice{{options.cutoff, (options.features + 1) / 2}, ""};
  FrequencyGrid& grid = choice.grid;
  const double content = std::min(content_of(data), nyquist);
  if (options.cutoff > 0 && options.features == 0) {
    const double count = std::max(2.0, std::ceil(options.cutoff / spacing));
    if (2 * count - 1 > limits::kNetworkFeatures) {
      fail(
          "grid.cutoff = {} needs {} features, over the limit of {}; lower it, or use "
          "`model=mixture`",
          options.cutoff, 2 * count - 1, limits::kNetworkFeatures);
    }
    grid.half_count = static_cast<int64_t>(count);
  } else if (options.cutoff == 0) {
    if (options.features == 0) {
      const double wanted =
          std::min(std::max(1.25 * content / spacing + 8, kFewestFrequencies), nyquist / spacing);
      grid.half_count = std::clamp<int64_t>(std::llround(std::min(wanted, 1e6) - 0.49), 2,
                                            (options.max_features + 1) / 2);
    }
    grid.cutoff = spacing * static_cast<double>(grid.half_count);
  }

  if (grid.reach() <= data.extent()) {
    fail(
        "grid.cutoff = {} with grid.features = {} breaks the aliasing condition: the model would "
        "repeat "
        "within the data; use at least {} features, or a cutoff below {:.4g}",
        grid.cutoff, grid.size(), 2 * std::floor(grid.cutoff * data.extent() / kPi) + 1,
        grid.cutoff * grid.reach() / data.extent());
  }
  const auto period = [&](double omega) { return 2 * kPi / omega * data.scaling.x.unit; };
  if (grid.cutoff > 1.01 * nyquist + spacing / 2) {
    choice.caveat = fmt::format(
        "the cutoff {:.4g} is above the data's Nyquist limit of {:.4g}, so they cannot tell its "
        "highest frequencies from lower ones; lower grid.cutoff or grid.features",
        grid.cutoff, nyquist);
  } else if (options.cutoff == 0 && content > grid.cutoff + 2 * spacing) {
    choice.caveat = fmt::format(
        "the data have signal down to a period of {:.4g}, but {} features stop at {:.4g}, and the "
        "rest counts as noise; raise grid.{}, or use `model=mixture`",
        period(content), grid.size(), period(grid.cutoff),
        options.features == 0 ? "max_features" : "features");
  }
  return choice;
}

Json describe(const FrequencyGrid& grid) {
  return {{"cutoff", grid.cutoff}, {"features", grid.size()}, {"spacing", grid.spacing()}};
}

}  // namespace loeve
