#include "fit/spectrogram.hpp"

#include "fit/spectral_view.hpp"

namespace loeve {
namespace {

/// Spectra are shown up to the frequency that leaves this share of the variance above it.
constexpr double kUnshownTail = 3e-3;
constexpr int64_t kShownFrequencies = 257;
/// The band has this many cycles of the data's range on each side of the diagonal.
constexpr int64_t kBandOffsets = 32;
constexpr int64_t kBandTimes = 8 * kBandOffsets;
/// The most steps of x whose frequencies the table of `Fit::spectrum` reaches.
constexpr double kStepsInTable = 680;

/// In proportion to the expected power in a Hann window about each of `x`: (n, frequencies).
Tensor windowed_power(const std::function<Tensor(const Tensor&)>& covariance, const Tensor& x,
                      double highest, double span) {
  const double step = kPi / (1.25 * highest);
  const int64_t half = std::clamp<int64_t>(std::llround(span / (8 * step)), 8, 48);
  const Tensor lags = at::arange(-half, half + 1, kReal) * step;
  const Tensor window =
      at::hann_window(2 * half + 3, /*periodic=*/false, at::TensorOptions(kReal)).slice(0, 1, -1);
  const Tensor phase = at::outer(at::linspace(0, highest, kShownFrequencies, kReal), lags);
  const Tensor waves = at::stack({phase.cos() * window, phase.sin() * window});
  std::vector<Tensor> rows;
  for (const double centre : to_vector(x))
    rows.push_back((waves.matmul(covariance(lags + centre)) * waves).sum(2).sum(0));
  return at::stack(rows).clamp_min(0);
}

/// The weighted variance in each band, of the deterministic seasonality and of the other members'
/// kernels. It is seen through a short window: (n, frequencies).
Tensor windowed_masses(const FitState& state, const Tensor& x, const Tensor& edges) {
  const std::vector<Tensor> weights = state.weights_at(x, scalar_tensor(0));
  Tensor sum = at::zeros({x.size(0), kShownFrequencies}, kReal);
  for (size_t i = 0; i < weights.size(); ++i) {
    const FittedProcess& member = state.members[i];
    const KernelPtr kernel = member.kernel->has_local_spectrum() ? nullptr : member.kernel;
    Tensor variance = member.mean.cycles(x).square().sum(1);
    if (kernel) variance += kernel->variance(x);
    if (!any_true(weights[i] * variance > 0)) continue;
    const auto covariance = [&](const Tensor& points) {
      const Tensor cycles = member.mean.cycles(points);
      const Tensor held = points.clamp(-member.reach(), member.reach());
      return cycles.mm(cycles.t()) + (kernel ? kernel->covariance(held, held) : scalar_tensor(0));
    };
    const Tensor masses =
        windowed_power(covariance, x, number(edges[-1]), state.x_max - state.x_min) * edges.diff();
    sum += masses * (weights[i] * variance / masses.sum(1).clamp_min(1e-300)).unsqueeze(1);
  }
  return sum;
}

}  // namespace

double changing_weight(const FitState& state) {
  double weight = 0;
  for (const FittedProcess& member : state.members)
    weight += member.kernel->has_local_spectrum() ? member.weight : 0;
  return weight;
}

double shown_bandwidth(const FitState& state) {
  if (changing_weight(state) > 0) return kPi / state.spacing;
  double highest = std::min(bandwidth(state, kUnshownTail), kPi / state.spacing);
  for (const Peak& peak : find_peaks(state)) highest = std::max(highest, 1.15 * peak.highest);
  return highest;
}

Spectrogram spectrogram_of(const FitState& state, const Tensor& x) {
  const double highest = shown_bandwidth(state);
  const Tensor edges =
      ((at::arange(kShownFrequencies + 1, kReal) - 0.5) / (kShownFrequencies - 1)).clamp(0, 1) *
      highest;
  Tensor masses = windowed_masses(state, x, edges);
  const std::vector<Tensor> weights = state.weights_at(x, scalar_tensor(0));
  for (size_t i = 0; i < weights.size(); ++i) {
    if (const Kernel& kernel = *state.members[i].kernel; kernel.has_local_spectrum())
      masses += kernel.local_spectrum(x, edges) * weights[i].unsqueeze(1);
  }
  return {at::linspace(0, highest, kShownFrequencies, kReal), masses / edges.diff()};
}

DensityBand density_band(const FitState& state, double origin) {
  const double span = state.x_max - state.x_min;
  const Tensor x = state.x_min + (at::arange(kBandTimes, kReal) + 0.5) * (span / kBandTimes);
  const Tensor offsets = at::arange(-kBandOffsets, kBandOffsets + 1, kReal) * (2 * kPi / span);
  const Tensor phase = at::outer(offsets, origin - x);
  const auto [frequencies, density] = spectrogram_of(state, x);
  // Half of a one-sided density belongs to the negative frequencies.
  const Tensor scaled = density * (span / kBandTimes / (4 * kPi));
  return {frequencies, offsets, at::complex(phase.cos().mm(scaled), phase.sin().mm(scaled))};
}

bool has_banded_density(const FitState& state) {
  return changing_weight(state) > 0 && state.x_max - state.x_min > kStepsInTable * state.spacing;
}

Spectrogram Fit::spectrogram(const Dataset& points) const {
  state_->need_one_channel("a spectrum over time");
  state_->need_one_input("spectrum over time");
  const Scaling& scaling = state_->scaling;
  FitState plain = *state_;
  plain.schema.covariates.clear();
  const auto [frequencies, density] =
      spectrogram_of(*state_, plain.model_points(points, state_->reach()).x);
  const double cycle = 2 * kPi * scaling.x.unit;
  return {frequencies / cycle, density * (cycle * scaling.y.unit * scaling.y.unit)};
}

}  // namespace loeve
