#include "fit/spectrogram.hpp"

#include "core/parallel.hpp"
#include "fit/prediction_table.hpp"
#include "fit/shown_spectrum.hpp"
#include "fit/spectral_view.hpp"

namespace loeve {
namespace {

/// Spectra are shown up to the frequency that leaves this share of the variance above it.
constexpr double kUnshownTail = 3e-3;
constexpr int64_t kShownFrequencies = 257;
/// A mean spectrum is taken over so many times. A mixture changes slowly, and needs fewer.
constexpr int64_t kMeanTimes = 128;
constexpr int64_t kMixtureTimes = 24;
/// Its frequencies are chosen from an even grid that is as fine as the data resolve, up to this.
constexpr int64_t kMostFineFrequencies = 32'768;
/// The rest of the strongest peak's moves may be jumps to another peak.
constexpr double kUsualMoves = 0.9;
/// A peak stands this many times as high as the lowest point below it.
constexpr double kLeastProminence = 2;
/// It bounds the memory of the draws.
constexpr int64_t kTimesAtOnce = 256;
/// The band has this many cycles of the data's range on each side of the diagonal.
constexpr int64_t kBandOffsets = 32;
constexpr int64_t kBandTimes = 8 * kBandOffsets;
/// The most steps of x whose frequencies the table of `Fit::spectrum` reaches.
constexpr double kStepsInTable = 680;

/// The middles of so many equal stretches of the data's range.
Tensor times_across(const Ensemble& model, int64_t count) {
  return model.x_min + (at::arange(count, kReal) + 0.5) * (model.x_max - model.x_min) / count;
}

Tensor mean_times(const Ensemble& model) {
  return times_across(model, has_learned_spectrogram(model) ? kMeanTimes : kMixtureTimes);
}

/// With bands between these, the trapezoid rule sums their masses.
Tensor edges_about(const Tensor& frequencies) {
  return at::cat({frequencies.slice(0, 0, 1), frequencies.slice(0, 1) - frequencies.diff() / 2,
                  frequencies.slice(0, -1)});
}

/// An even grid, and further frequencies that cut the mean spectrum into equal masses.
Tensor resolving_frequencies(const Ensemble& model, bool observed) {
  const double highest = shown_bandwidth(model, observed);
  const int64_t intervals = kShownFrequencies - 1;
  const int64_t stride =
      std::clamp<int64_t>(std::llround(2 * highest * (model.x_max - model.x_min) / kPi) / intervals,
                          1, kMostFineFrequencies / intervals);
  const Tensor fine = at::linspace(0, highest, stride * intervals + 1, kReal);
  const Tensor below =
      ShownSpectrum(model, edges_about(fine), observed).masses(mean_times(model)).sum(0).cumsum(0);
  const Tensor cuts = at::searchsorted(below, at::linspace(0, 1, 2 * intervals, kReal) * below[-1]);
  const Tensor chosen = at::cat({at::arange(intervals + 1) * stride, cuts - 1, cuts, cuts + 1});
  return fine.take(std::get<0>(at::_unique(chosen.clamp(0, stride * intervals), /*sorted=*/true)));
}

/// A summary of the density at `x`, and its band from the posterior's draws. The band is NaN where
/// the model has none, and undefined where none is wanted.
std::array<Tensor, 3> with_band(const Ensemble& model, const Tensor& x, const Tensor& frequencies,
                                const SpectrumOptions& options,
                                const std::function<Tensor(const Tensor&)>& summary) {
  const Tensor edges = edges_about(frequencies);
  ShownSpectrum spectrum(model, edges, options.observed);
  const Tensor centre = summary(spectrum.masses(x) / edges.diff());
  if (!options.level) return {centre};
  const Tensor levels = to_tensor(PredictionRequest{*options.level}.checked_levels());
  if (!spectrum.draw()) return {centre, centre * std::nan(""), centre * std::nan("")};
  std::vector<Tensor> bands;
  for (const Tensor& some : x.split(kTimesAtOnce)) {
    std::vector<Tensor> draws(kPosteriorDraws);
    for_each_in_parallel(draws.size(), [&](size_t i) {
      draws[i] = summary(spectrum.drawn_masses(some, static_cast<int64_t>(i)) / edges.diff());
    });
    // The k-th of n sorted draws has k / (n + 1) of the posterior below it.
    const Tensor ranks = (levels * (kPosteriorDraws + 1) - 1) / (kPosteriorDraws - 1);
    bands.push_back(at::stack(draws, -1).quantile(ranks.clamp(0, 1), -1));
  }
  const Tensor band = at::cat(bands, 1);
  return {centre, at::minimum(band[0], centre), at::maximum(band[1], centre)};
}

std::array<Tensor, 3> peak_band(const Ensemble& model, const Tensor& x, const Tensor& frequencies,
                                const SpectrumOptions& options) {
  return with_band(model, x, frequencies, options, [&](const Tensor& all) {
    // A trend's power at zero is the peak only where there is no other.
    const Tensor is_peak = all >= kLeastProminence * std::get<0>(all.cummin(1));
    return frequencies.take((all * (is_peak | ~is_peak.any(1, /*keepdim=*/true))).argmax(1));
  });
}

}  // namespace

double changing_weight(const Ensemble& model) {
  double weight = 0;
  for (const FittedProcess& member : model.members)
    weight += member.kernel->is_on_cells() ? member.weight : 0;
  return weight;
}

bool has_learned_spectrogram(const Ensemble& model) {
  return model.observed_spectrum || changing_weight(model) > 0;
}

double shown_bandwidth(const Ensemble& model, bool observed) {
  const double nyquist = kPi / model.spacing;
  if (has_learned_spectrogram(model)) return nyquist;
  double highest = observed ? nyquist : std::min(bandwidth(model, kUnshownTail), nyquist);
  for (const Peak& peak : find_peaks(model)) highest = std::max(highest, 1.15 * peak.highest);
  return model.cadence.is_regular ? std::min(highest, nyquist) : highest;
}

SpectrumBand spectrogram_of(const Ensemble& model, const Tensor& x, double highest,
                            const SpectrumOptions& options) {
  const Tensor frequencies = at::linspace(0, highest, kShownFrequencies, kReal);
  const auto [density, lower, upper] = with_band(model, x, frequencies, options, std::identity());
  return {frequencies, density, lower, upper};
}

SpectrumBand mean_spectrum_at(const Ensemble& model, const Tensor& x, const Tensor& frequencies,
                              const SpectrumOptions& options) {
  static_assert(kMeanTimes <= kTimesAtOnce);
  // A sharp peak that moves would leave a tooth at each time, so the mean is blurred by its step.
  const Tensor moves =
      peak_band(model, x, frequencies, {options.observed, std::nullopt})[0].diff().abs();
  const Tensor blur = moves.clamp_max(moves.quantile(kUsualMoves)).mean() + 1e-100;
  const Tensor widths = edges_about(frequencies).diff();
  const Tensor near = (-((frequencies.unsqueeze(1) - frequencies) / blur).square() / 2).exp();
  const Tensor shares = widths / near.mv(widths);
  const auto [density, lower, upper] =
      with_band(model, x, frequencies, options,
                [&](const Tensor& all) { return near.mv(all.mean(0) * shares); });
  return {frequencies, density, lower, upper};
}

PeakTrack peaks_of(const Ensemble& model, const Tensor& x, const SpectrumOptions& options) {
  const Tensor frequencies = resolving_frequencies(model, options.observed);
  const auto [peak, lower, upper] = peak_band(model, x, frequencies, options);
  if (!options.level) return {peak};
  // Each frequency stands for its whole band.
  const Tensor edges = edges_about(frequencies);
  const auto edge = [&](const Tensor& ends, int64_t side) {
    return edges.take(at::bucketize(ends, edges.slice(0, 1, -1)) + side) + 0 * ends;
  };
  return {peak, edge(lower, 0), edge(upper, 1)};
}

double radians_in_cycle(const Ensemble& model) {
  return 2 * kPi * model.scaling.x.unit;
}

SpectrumBand in_user_units(const SpectrumBand& spectrum, const Ensemble& model) {
  const auto scaled = [&](const Tensor& density) {
    return density.defined()
               ? density * (radians_in_cycle(model) * std::pow(model.scaling.y.unit, 2))
               : density;
  };
  return {spectrum.frequencies / radians_in_cycle(model), scaled(spectrum.density),
          scaled(spectrum.lower), scaled(spectrum.upper)};
}

DensityBand density_band(const Ensemble& model, double origin) {
  const double span = model.x_max - model.x_min;
  const Tensor x = times_across(model, kBandTimes);
  const Tensor offsets = at::arange(-kBandOffsets, kBandOffsets + 1, kReal) * (2 * kPi / span);
  const Tensor phase = at::outer(offsets, origin - x);
  const SpectrumBand local = spectrogram_of(model, x, shown_bandwidth(model));
  // Half of a one-sided density belongs to the negative frequencies.
  const Tensor scaled = local.density * (span / kBandTimes / (4 * kPi));
  return {local.frequencies, offsets, at::complex(phase.cos().mm(scaled), phase.sin().mm(scaled))};
}

bool has_banded_density(const Ensemble& model) {
  return has_learned_spectrogram(model) &&
         model.x_max - model.x_min > kStepsInTable * model.spacing;
}

SpectrumBand Ensemble::spectrogram(const Dataset& points, const SpectrumOptions& options) const {
  return in_user_units(spectrogram_of(*this, model_inputs(points, reach()),
                                      shown_bandwidth(*this, options.observed), options),
                       *this);
}

SpectrumBand Ensemble::psd(const SpectrumOptions& options) const {
  return in_user_units(mean_spectrum_at(*this, mean_times(*this),
                                        resolving_frequencies(*this, options.observed), options),
                       *this);
}

PeakTrack Ensemble::peak(const Dataset& points, const SpectrumOptions& options) const {
  PeakTrack track = peaks_of(*this, model_inputs(points, reach()), options);
  for (Tensor* column : {&track.frequency, &track.lower, &track.upper}) {
    if (column->defined()) *column = *column / radians_in_cycle(*this);
  }
  return track;
}

Tensor side_by_side(const SpectrumBand& spectrum) {
  return spectrum.lower.defined() ? at::cat({spectrum.density, spectrum.lower, spectrum.upper}, -1)
                                  : spectrum.density;
}

SpectrumBand spectrum_in(const Tensor& table, double highest, const SpectrumOptions& options) {
  std::vector<Tensor> parts = table.chunk(options.level ? 3 : 1, 1);
  parts.resize(3);
  return {at::linspace(0, highest, parts[0].size(1), kReal), parts[0], parts[1], parts[2]};
}

}  // namespace loeve
