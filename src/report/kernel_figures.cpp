#include "report/kernel_figures.hpp"

#include "fit/spectral_view.hpp"

namespace loeve {
namespace {

/// Spectra are drawn up to the frequency that leaves this share of the variance above it.
constexpr double kUnshownTail = 3e-3;

double shown_bandwidth(const FitState& state) {
  double highest = std::min(bandwidth(state, kUnshownTail), kPi / state.spacing);
  for (const Peak& peak : find_peaks(state)) highest = std::max(highest, 1.15 * peak.highest);
  return highest;
}

Axis frequency_axis(const FitState& state, const char* name) {
  return {fmt::format("{}, cycles per {}", name, length_unit(state).name)};
}

std::vector<double> in_cycles(const FitState& state, const Tensor& omega) {
  return to_vector(omega / (2 * kPi * state.scaling.x.unit) * length_unit(state).size);
}

}  // namespace

Figure kernel_figure(const FitState& state) {
  const Tensor x = span_points(state, 200);
  const std::vector<double> at = to_vector(state.scaling.x.to_user(x));
  return {"The kernel k(x, x′)",
          "A stationary kernel is the same all along each diagonal.",
          x_axis(state),
          x_axis(state, "′"),
          {},
          HeatMap{at, at, to_vector(prior_covariance(state, x) * std::pow(state.scaling.y.unit, 2)),
                  Shading::kSigned}};
}

Figure density_figure(const FitState& state) {
  const FrequencyGrid grid = tapered_grid(state, shown_bandwidth(state), 100);
  const Tensor size = tapered_density(state, grid).abs();
  const std::vector<double> at = in_cycles(state, grid.frequencies());
  return {"The spectral density |s(ω, ω′)|",
          "Over the data's range, on a fourth-root scale, relative to its peak. A stationary "
          "process keeps to the diagonal.",
          frequency_axis(state, "ω"),
          frequency_axis(state, "ω′"),
          {},
          HeatMap{at, at, to_vector((size / size.max()).pow(0.25))}};
}

Figure local_spectrum_figure(const FitState& state) {
  constexpr int64_t kFrequencies = 96;
  const Tensor x = span_points(state, 48);
  const double highest = shown_bandwidth(state);
  const Tensor power = local_spectrum(state, x, highest, kFrequencies).clamp_min(0);
  return {"The local spectrum",
          "The kernel's power in a short window about each x, on a fourth-root scale, relative to "
          "its peak.",
          x_axis(state),
          frequency_axis(state, "frequency"),
          {},
          HeatMap{to_vector(state.scaling.x.to_user(x)),
                  in_cycles(state, at::linspace(0, highest, kFrequencies, kReal)),
                  to_vector((power / power.max()).pow(0.25).t())}};
}

SdProfile sd_profile(const FitState& state, Tensor x) {
  if (!x.defined())
    x = state.is_field()
            ? state.scaling.points_to_model(to_tensor(state.dataset_of(state.record.shown).x))
            : span_points(state, 300);
  Tensor signal = at::zeros({x.size(0)}, kReal);
  Tensor noise = at::zeros_like(signal);
  for (const FittedProcess& member : state.members) {
    signal += member.weight * (member.kernel->variance(x) + member.mean.cycles(x).square().sum(1));
    noise += member.weight * member.noise.variance(x);
  }
  return {state.scaling.points_to_user(x), signal.sqrt() * state.scaling.y.unit,
          noise.sqrt() * state.scaling.y.unit};
}

Figure sd_figure(const FitState& state) {
  const SdProfile sd = sd_profile(state);
  const Tensor both = at::cat({sd.signal, sd.noise});
  const double top = number(both.max());
  return {"Standard deviations along x",
          "Of the signal before any data are seen, and of the noise.",
          x_axis(state),
          {"sd of " + transformed_name(state), false, true,
           std::array{std::max(number(both.min()), 1e-5 * top) / 2, 2 * top}},
          {trace(Trace::Style::kLine, "signal", colour::kBlue, sd.x, sd.signal),
           trace(Trace::Style::kLine, "noise", colour::kRed, sd.x, sd.noise)}};
}

}  // namespace loeve
