#include "models/lattice/whittle.hpp"

#include <torch/utils.h>

#include "gp/parameters.hpp"
#include "models/lattice/constants.hpp"
#include "models/network/descent.hpp"

namespace loeve {
namespace {

/// For each Matérn: the log variance, the log lengths of its axes in steps, their angle, and log ν.
/// The last is the log variance of the noise. The two start apart, or they would stay alike.
const std::vector<double> kBaseStart = {-0.5, 2.5, 2.5, 0, -0.3, -1, 1.2, 1, 0.5, 0, -7};
const std::vector<double> kBaseSds = {3, 3, 3, 10, 0.5, 3, 3, 3, 10, 0.5, 4};

/// At frequencies (n, 2).
Tensor matern_density(const Tensor& values, const Tensor& omega) {
  const std::vector<Tensor> part = values.slice(0, 0, -1).view({2, 5, 1}).unbind(1);
  const Tensor shifts = at::tensor({-2 * kPi, 0.0, 2 * kPi}, kReal);
  const Tensor images = (omega.unsqueeze(1) + at::cartesian_prod({shifts, shifts})).view({-1, 2});
  const Tensor cos = part[3].cos();
  const Tensor sin = part[3].sin();
  const Tensor along = (at::cat({cos, sin}, 1) * part[1].exp()).mm(images.t());
  const Tensor across = (at::cat({-sin, cos}, 1) * part[2].exp()).mm(images.t());
  const Tensor decay = (along * along + across * across + 1).log() * -(1 + part[4].exp());
  const Tensor peaks = 4 * kPi * (part[0] + part[1] + part[2] + part[4]).exp();
  return peaks.t().mm(decay.exp()).view({omega.size(0), -1}).sum(1) + values[-1].exp() +
         lattice::kLeastDensity;
}

/// A function of rows, a few thousand at a time, which bounds its memory.
Tensor in_parts(const Tensor& rows, const std::function<Tensor(const Tensor&)>& function) {
  const torch::NoGradGuard no_grad;
  std::vector<Tensor> parts = rows.split(2048);
  for (Tensor& part : parts) part = function(part);
  return at::cat(parts);
}

/// A Gaussian blur of a half plane, with an sd of so many frequencies.
Tensor blurred(const Tensor& values, double sd) {
  const Tensor lags = at::fft_irfft2(values);
  const auto window = [&](int64_t a) {
    return (-2 * (kPi * sd * at::fft_fftfreq(lags.size(a), 1, kReal)).square()).exp();
  };
  return at::real(at::fft_rfft2(lags * at::outer(window(0), window(1)))).clamp_min(1e-3);
}

/// The standardised log of a base. It tells the network where the base's ridges lie.
Tensor level_of(const Tensor& base) {
  const Tensor logs = base.log();
  return lattice::kLevelScale * (logs - logs.mean()) / (logs.std() + 0.1);
}

}  // namespace

FrequencyPools::FrequencyPools(const Torus& torus) : frequencies(torus.frequencies()) {
  const Tensor steps = (frequencies.view({-1, 2}) * to_tensor(torus.period) / (2 * kPi)).round();
  members = where_true((steps.select(1, 1) > 0) | (steps.select(1, 0) > 0));
  const Tensor kept = steps.index_select(0, members);
  const Tensor octave = (kept.abs().amax(1) / lattice::kPoolsPerOctave).clamp_min(1).log2().floor();
  const Tensor block = (kept / octave.exp2().unsqueeze(1)).floor();
  const Tensor label = (octave * 1024 + block.select(1, 0)) * 1024 + block.select(1, 1);
  pool = std::get<1>(at::_unique(label.to(at::kLong), /*sorted=*/true, /*return_inverse=*/true));
  sizes = at::bincount(pool).to(kReal);
  const std::vector<int64_t> pools = to_vector<int64_t>(pool);
  std::vector<int64_t> firsts(sizes.size(0));
  for (size_t i = pools.size(); i-- > 0;) firsts[pools[i]] = static_cast<int64_t>(i);
  samples = members.take(to_tensor(firsts));
}

Tensor FrequencyPools::mean(const Tensor& values) const {
  const Tensor rows = values.flatten(0, 1).index_select(0, members).view({members.size(0), -1});
  return (at::zeros({sizes.size(0), rows.size(1)}, kReal).index_add_(0, pool, rows) /
          sizes.unsqueeze(1))
      .squeeze(1);
}

MaternBase::MaternBase() : fit_{.point = kBaseStart} {}

void MaternBase::fit(const FrequencyPools& pools, const Tensor& periodogram, int iterations) {
  // A narrow ridge may cross a pool, so the density is taken at one member. The pool's other
  // ordinates are carried there by the last fit.
  const Tensor last = density(pools);
  const Tensor power = pools.mean(periodogram / last) * last.take(pools.samples);
  const Tensor omega = pools.frequencies.view({-1, 2}).index_select(0, pools.samples);
  const Objective objective = by_autograd([&](const Tensor& values) {
    const Tensor at_samples = matern_density(values, omega);
    return (power / at_samples + at_samples.log()).dot(pools.sizes) +
           ((values - to_tensor(kBaseStart)) / to_tensor(kBaseSds)).square().sum() / 2;
  });
  if (fit_.inverse_hessian.empty())
    fit_.inverse_hessian = diagonal_of_squares(
        std::vector(kBaseStart.size(), 1 / std::sqrt(number(pools.sizes.sum()))));
  fit_ = minimise(objective, fit_.point, fit_.inverse_hessian,
                  {.tolerance = 1, .iterations = iterations});
}

Tensor MaternBase::density(const FrequencyPools& pools) const {
  return in_parts(pools.frequencies.view({-1, 2}),
                  [values = to_tensor(fit_.point)](const Tensor& omega) {
                    return matern_density(values, omega);
                  })
      .view({pools.frequencies.size(0), -1});
}

Tensor smoothed_density(const Tensor& periodogram, const Tensor& base) {
  Tensor density = base;
  for (const double sd : lattice::kBandwidths)
    density = density * blurred(periodogram / density, sd * std::pow(base.numel(), 0.25));
  return density;
}

DensityNetwork::DensityNetwork(const Torus& torus, uint64_t seed)
    : lags_(at::empty({2, lattice::kHarmonics}, kReal)),
      network_({lattice::kHarmonics + 1, lattice::kWidth, lattice::kWidth, 1}, 0, seed) {
  Random random{seed, static_cast<uint64_t>(lattice::kHarmonics)};
  const double longest =
      std::min(lattice::kLongestLag, static_cast<double>(std::ranges::min(torus.window)) / 3);
  for (int64_t i = 0; i < lattice::kHarmonics; ++i) {
    const double length = std::pow(longest, random.uniform());
    const double angle = kPi * random.uniform();
    lags_[0][i] = std::round(length * std::cos(angle));
    lags_[1][i] = std::round(length * std::sin(angle));
  }
}

Tensor DensityNetwork::embedded(const Tensor& frequencies, const Tensor& level) const {
  // A long lag is a quick ripple of the density, which is less likely in proportion.
  const Tensor weights = lags_.norm(2, 0).reciprocal();
  return at::cat({frequencies.mm(lags_).cos() * (weights / weights.square().mean().sqrt()),
                  level.unsqueeze(1)},
                 1);
}

Tensor DensityNetwork::fit(const FrequencyPools& pools, const Tensor& periodogram,
                           const Tensor& base, double known, int64_t iterations,
                           const std::string& stage, const Context& context) {
  const Tensor inputs = embedded(pools.mean(pools.frequencies), pools.mean(level_of(base)));
  const Tensor ratio = pools.mean(periodogram / base);
  Amsgrad optimiser(network_.parameters(), network_.weights(), lattice::kWeightSd);
  const auto loss = [&] {
    const Tensor log_factor = network_.forward(inputs).squeeze(1);
    return known * (ratio * (-log_factor).exp() + log_factor - 1).dot(pools.sizes);
  };
  return descend(optimiser, {stage, iterations, loss}, context).history;
}

Tensor DensityNetwork::density(const FrequencyPools& pools, const Tensor& base) const {
  const Tensor rows = at::cat({pools.frequencies, level_of(base).unsqueeze(2)}, 2).view({-1, 3});
  return base * in_parts(rows, [&](const Tensor& part) {
                  return network_.forward(embedded(part.slice(1, 0, 2), part.select(1, 2))).exp();
                }).view_as(base);
}

}  // namespace loeve
