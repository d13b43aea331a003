#include "models/evolutionary/noise_floor.hpp"

#include "gp/kernels/envelope.hpp"
#include "models/evolutionary/banded/filter_loss.hpp"
#include "models/evolutionary/frozen_spectrum.hpp"

namespace loeve {
namespace {

/// The floor is sought at so many times, in bands that are wide enough to hide the ripples.
constexpr int64_t kFloorTimes = 128;
constexpr int64_t kFloorBands = 32;
/// It is the median of all that lies below this many times itself, starting from a low quantile.
constexpr double kFloorWidth = 1.5;
constexpr double kFirstQuantile = 0.05;
constexpr int kFloorSteps = 3;
/// The share of the noise that smoothing would remove. Generated autoregressions without noise
/// have less than the first, and those with noise more than the second.
constexpr double kShareWithoutNoise = 0.42;
constexpr double kShareWithNoise = 0.52;
/// The noise follows so many cosines of time, if that leaves only this much of what a constant
/// noise leaves.
constexpr int64_t kNoiseTerms = 6;
constexpr double kLeftByChangingNoise = 0.6;
/// The gain 1 − noise/spectrum is smooth, and a short filter follows it.
constexpr int64_t kGainOrder = 16;
constexpr int64_t kGainBands = 128;

/// Of each row.
Tensor floor_of(const Tensor& spectra) {
  Tensor floor = spectra.quantile(kFirstQuantile, 1, /*keepdim=*/true);
  for (int step = 0; step < kFloorSteps; ++step)
    floor =
        spectra.masked_fill(spectra > kFloorWidth * floor, std::nan("")).nanquantile(0.5, 1, true);
  return floor;
}

}  // namespace

std::optional<Noise> noise_floor(const banded::Cascade& observed, const CellGrid& grid,
                                 int64_t cells) {
  const Tensor at = at::linspace(0, cells - 1, kFloorTimes, kReal).round();
  const Tensor spectra = frozen_masses(observed, at.to(at::kLong), kFloorBands)
                             .view({kFloorTimes, kFloorBands, -1})
                             .sum(2) *
                         kFloorBands;
  const Tensor cosines = cosine_basis(grid.origin + grid.step * at, 0, kNoiseTerms + 1);
  const auto under = [&](const Tensor& envelope) {
    const Tensor level =
        spectra / (2 * cosines.narrow(1, 1, envelope.size(0)).mv(envelope)).exp().unsqueeze(1);
    const Tensor floor = floor_of(level.view({1, -1})).squeeze();
    return std::pair(Noise{floor.log() / 2, envelope}, number((floor / level).clamp_max(1).mean()));
  };
  const auto constant = under(at::zeros({0}, kReal));
  const auto changing = under(
      at::linalg_pinv(cosines).mv(floor_of(spectra).squeeze(1).log() / 2).slice(0, 1).clone());
  auto [noise, share] =
      1 - changing.second < kLeftByChangingNoise * (1 - constant.second) ? changing : constant;
  const double trust = (share - kShareWithoutNoise) / (kShareWithNoise - kShareWithoutNoise);
  if (!(trust > 0)) return std::nullopt;
  noise.log_sd = noise.log_sd + std::log(std::min(trust, 1.0)) / 2;
  return noise;
}

banded::Cascade without_noise(banded::Cascade observed, const Noise& noise, const CellGrid& grid) {
  const banded::Knots knots = observed[0].knots;
  const Tensor masses = frozen_masses(observed, cells_of(knots), kGainBands);
  const int64_t bands = masses.size(1);
  const Tensor variance = noise.variance(grid.origin + grid.step * cells_of(knots).to(kReal));
  const Tensor gain = (1 - variance.unsqueeze(1) / (masses * bands)).clamp_min(kLeastSignalShare);
  const Tensor cosines =
      at::outer(at::arange(kGainOrder + 1, kReal), (at::arange(bands, kReal) + 0.5) * kPi / bands)
          .cos();
  observed.push_back(banded::filter_of(knots, to_vector(cosines.mm(gain.t()) / bands)));
  return observed;
}

}  // namespace loeve
