#include "workflow/report/spectrum_figures.hpp"

#include "fit/spectrogram.hpp"

namespace loeve {
namespace {

/// A spectrum is shown down to this far below its peak.
constexpr double kShownDecibels = 70;
constexpr int64_t kDescribedTimes = 25;
/// A spectrum has a peak to speak of if that is mostly this many times its mean.
constexpr double kToldPeak = 4;
/// A move is told if it is this share of the highest frequency that it reaches, and has one
/// direction if its ends make up this share of it.
constexpr double kNotableMove = 0.1;
constexpr double kOneWayShare = 0.7;

Trace band_of(const Tensor& x, const Tensor& lower, const Tensor& upper, double level) {
  return {Trace::Style::kBand, fmt::format("{:.4g} % band", 100 * level),
          colour::kBlue,       to_vector(x),
          to_vector(lower),    to_vector(upper)};
}

}  // namespace

Axis frequency_axis(const Model& model, const char* name) {
  return {fmt::format("{}, cycles per {}", name, length_unit(model).name)};
}

Figure spectrogram_figure(const Model& model, const Tensor& x, const SpectrumBand& spectrum) {
  const Tensor decibels = 10 * (spectrum.density.t() / spectrum.density.max()).log10();
  return {"The learned spectrogram",
          "The spectral density at each x, in decibels below its peak.",
          x_axis(model),
          frequency_axis(model),
          {},
          HeatMap{to_vector(x), to_vector(spectrum.frequencies * length_unit(model).size),
                  to_vector(decibels.clamp_min(-kShownDecibels)), Shading::kSpan}};
}

Figure mean_spectrum_figure(const Model& model, const SpectrumBand& spectrum, double level) {
  const double unit = length_unit(model).size;
  const Tensor frequencies = spectrum.frequencies * unit;
  const auto shown = [&](const Tensor& density) {
    return density.clamp_min(spectrum.density.max() * std::pow(10, -kShownDecibels / 10)) / unit;
  };
  Figure figure{"The mean spectrum",
                "The one-sided density, averaged over the data's range.",
                frequency_axis(model),
                {"density", false, true}};
  if (spectrum.lower.defined() && !any_true(spectrum.lower.isnan()))
    figure.traces.push_back(
        band_of(frequencies, shown(spectrum.lower), shown(spectrum.upper), level));
  figure.traces.push_back(
      trace(Trace::Style::kLine, "density", colour::kBlue, frequencies, shown(spectrum.density)));
  return figure;
}

Figure peak_figure(const Model& model, const Tensor& x, const PeakTrack& track, double level) {
  const double unit = length_unit(model).size;
  Figure figure{"The strongest peak",
                "Its frequency at each x.",
                x_axis(model),
                {"cycles per " + length_unit(model).name}};
  if (!any_true(track.lower.isnan()))
    figure.traces.push_back(band_of(x, track.lower * unit, track.upper * unit, level));
  figure.traces.push_back(
      trace(Trace::Style::kLine, "peak", colour::kBlue, x, track.frequency * unit));
  return figure;
}

std::optional<std::string> how_the_spectrum_changes(const Ensemble& model) {
  const auto& stationarity = model.record.summary.stationarity;
  if (!model.observed_spectrum || !stationarity || stationarity->log_bayes_factor < kStrongEvidence)
    return std::nullopt;
  const Tensor x = span_points(model, kDescribedTimes);
  const SpectrumBand local = spectrogram_of(model, x, shown_bandwidth(model));
  const Tensor& density = local.density;
  const Tensor peak = peaks_of(model, x, {.level = std::nullopt}).frequency;
  const bool has_peak =
      number((density.amax(1) / density.mean(1)).median()) > kToldPeak && number(peak.median()) > 0;
  const Tensor track = (has_peak ? peak : density.mv(local.frequencies) / density.sum(1)) /
                       radians_in_cycle(model) * length_unit(model).size;
  const auto [least, most] = std::pair(number(track.min()), number(track.max()));
  const auto [first, last] = std::pair(number(track[0]), number(track[-1]));
  const std::string changes = "a spectrum that changes along " + model.schema.x[0].name;
  if (most - least < kNotableMove * most) return changes + " while its frequencies stay put";
  return fmt::format(
      "{}, with {} that {} cycles per {}", changes, has_peak ? "a peak" : "a mean frequency",
      std::abs(last - first) > kOneWayShare * (most - least)
          ? fmt::format("{} from {:.3g} to {:.3g}", last > first ? "rises" : "falls", first, last)
          : fmt::format("moves between {:.3g} and {:.3g}", least, most),
      length_unit(model).name);
}

}  // namespace loeve
