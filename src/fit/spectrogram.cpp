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
Tensor windowed_masses(const Ensemble& model, const Tensor& x, const Tensor& edges) {
  const std::vector<Tensor> weights = model.weights_at(x, scalar_tensor(0));
  Tensor sum = at::zeros({x.size(0), kShownFrequencies}, kReal);
  for (size_t i = 0; i < weights.size(); ++i) {
    const FittedProcess& member = model.members[i];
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
        windowed_power(covariance, x, number(edges[-1]), model.x_max - model.x_min) * edges.diff();
    sum += masses * (weights[i] * variance / masses.sum(1).clamp_min(1e-300)).unsqueeze(1);
  }
  return sum;
}

}  // namespace

double changing_weight(const Ensemble& model) {
  double weight = 0;
  for (const FittedProcess& member : model.members)
    weight += member.kernel->has_local_spectrum() ? member.weight : 0;
  return weight;
}

double shown_bandwidth(const Ensemble& model) {
  if (changing_weight(model) > 0) return kPi / model.spacing;
  double highest = std::min(bandwidth(model, kUnshownTail), kPi / model.spacing);
  for (const Peak& peak : find_peaks(model)) highest = std::max(highest, 1.15 * peak.highest);
  return highest;
}

Spectrogram spectrogram_of(const Ensemble& model, const Tensor& x, double highest) {
  const Tensor edges =
      ((at::arange(kShownFrequencies + 1, kReal) - 0.5) / (kShownFrequencies - 1)).clamp(0, 1) *
      highest;
  Tensor masses = windowed_masses(model, x, edges);
  const std::vector<Tensor> weights = model.weights_at(x, scalar_tensor(0));
  for (size_t i = 0; i < weights.size(); ++i) {
    if (const Kernel& kernel = *model.members[i].kernel; kernel.has_local_spectrum())
      masses += kernel.local_spectrum(x, edges) * weights[i].unsqueeze(1);
  }
  return {at::linspace(0, highest, kShownFrequencies, kReal), masses / edges.diff()};
}

DensityBand density_band(const Ensemble& model, double origin) {
  const double span = model.x_max - model.x_min;
  const Tensor x = model.x_min + (at::arange(kBandTimes, kReal) + 0.5) * (span / kBandTimes);
  const Tensor offsets = at::arange(-kBandOffsets, kBandOffsets + 1, kReal) * (2 * kPi / span);
  const Tensor phase = at::outer(offsets, origin - x);
  const auto [frequencies, density] = spectrogram_of(model, x, shown_bandwidth(model));
  // Half of a one-sided density belongs to the negative frequencies.
  const Tensor scaled = density * (span / kBandTimes / (4 * kPi));
  return {frequencies, offsets, at::complex(phase.cos().mm(scaled), phase.sin().mm(scaled))};
}

bool has_banded_density(const Ensemble& model) {
  return changing_weight(model) > 0 && model.x_max - model.x_min > kStepsInTable * model.spacing;
}

double shown_cycles(const Ensemble& model) {
  return shown_bandwidth(model) / (2 * kPi * model.scaling.x.unit);
}

Spectrogram user_spectrogram(const Ensemble& model, const Dataset& points, double highest) {
  const double cycle = 2 * kPi * model.scaling.x.unit;
  const auto [frequencies, density] =
      spectrogram_of(model, model.model_inputs(points, model.reach()), highest * cycle);
  return {frequencies / cycle, density * (cycle * std::pow(model.scaling.y.unit, 2))};
}

Spectrogram Ensemble::spectrogram(const Dataset& points) const {
  return user_spectrogram(*this, points, shown_cycles(*this));
}

}  // namespace loeve
