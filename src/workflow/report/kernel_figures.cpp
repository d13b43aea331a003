#include "workflow/report/kernel_figures.hpp"

#include "fit/spectral_view.hpp"
#include "fit/spectrogram.hpp"
#include "workflow/report/spectrum_figures.hpp"

namespace loeve {
namespace {

std::vector<double> in_cycles(const Ensemble& model, const Tensor& omega) {
  return to_vector(omega / (2 * kPi * model.scaling.x.unit) * length_unit(model).size);
}

Figure band_figure(const Ensemble& model) {
  const DensityBand band = density_band(model, 0);
  const Tensor size = band.values.abs();
  return {"The spectral density |s(ω, ω′)| near its diagonal",
          "Over the data's range, on a fourth-root scale, relative to its peak. A stationary "
          "process keeps to ω − ω′ = 0.",
          frequency_axis(model, "(ω + ω′)/2"),
          frequency_axis(model, "ω − ω′"),
          {},
          HeatMap{in_cycles(model, band.frequencies), in_cycles(model, band.offsets),
                  to_vector((size / size.max()).pow(0.25))}};
}

}  // namespace

Figure kernel_figure(const Ensemble& model) {
  const Tensor x = span_points(model, 200);
  const std::vector<double> at = to_vector(model.scaling.x.to_user(x));
  return {"The kernel k(x, x′)",
          "A stationary kernel is the same all along each diagonal.",
          x_axis(model),
          x_axis(model, "′"),
          {},
          HeatMap{at, at, to_vector(prior_covariance(model, x) * std::pow(model.scaling.y.unit, 2)),
                  Shading::kSigned}};
}

Figure density_figure(const Ensemble& model) {
  if (has_banded_density(model)) return band_figure(model);
  const FrequencyGrid grid = tapered_grid(model, shown_bandwidth(model), 100);
  const Tensor size = tapered_density(model, grid).abs();
  const std::vector<double> at = in_cycles(model, grid.frequencies());
  return {"The spectral density |s(ω, ω′)|",
          "Over the data's range, on a fourth-root scale, relative to its peak. A stationary "
          "process keeps to the diagonal.",
          frequency_axis(model, "ω"),
          frequency_axis(model, "ω′"),
          {},
          HeatMap{at, at, to_vector((size / size.max()).pow(0.25))}};
}

SdProfile sd_profile(const Ensemble& model, Tensor x) {
  if (!x.defined())
    x = model.is_field()
            ? model.scaling.points_to_model(to_tensor(model.dataset_of(model.record.shown).x))
            : span_points(model, 300);
  Tensor signal = at::zeros({x.size(0)}, kReal);
  Tensor noise = at::zeros_like(signal);
  if (model.observed_spectrum) {
    const SpectrumBand local = spectrogram_of(model, x, shown_bandwidth(model));
    signal = at::trapezoid(local.density, local.frequencies);
    noise = model.observed_spectrum->noise.own_variance(x);
  } else {
    for (const FittedProcess& member : model.members) {
      signal +=
          member.weight * (member.kernel->variance(x) + member.mean.cycles(x).square().sum(1));
      noise += member.weight * member.noise.own_variance(x);
    }
  }
  return {model.scaling.points_to_user(x), signal.sqrt() * model.scaling.y.unit,
          noise.sqrt() * model.scaling.y.unit};
}

Figure sd_figure(const Ensemble& model) {
  const SdProfile sd = sd_profile(model);
  const Tensor both = at::cat({sd.signal, sd.noise});
  const double top = number(both.max());
  return {"Standard deviations along x",
          "Of the signal before any data are seen, and of the noise.",
          x_axis(model),
          {"sd of " + transformed_name(model), false, true,
           std::array{std::max(number(both.min()), 1e-5 * top) / 2, 2 * top}},
          {trace(Trace::Style::kLine, "signal", colour::kBlue, sd.x, sd.signal),
           trace(Trace::Style::kLine, "noise", colour::kRed, sd.x, sd.noise)}};
}

}  // namespace loeve
