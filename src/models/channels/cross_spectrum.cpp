#include "models/channels/cross_spectrum.hpp"

#include "core/fail.hpp"

namespace loeve {
namespace {

constexpr int64_t kCrossFrequencies = 120;
constexpr double kLeastListedCoherence = 0.25;

struct CrossTables {
  Tensor omega;      ///< (m,), in radians a step.
  Tensor power;      ///< (m, P, P): the geometric mean of both channels' spectra.
  Tensor coherence;  ///< (m, P, P)
  Tensor delay;      ///< (m, P, P), in steps.
  Tensor signs;      ///< (P, P), of the correlation.
};

CrossTables cross_tables(const MultiOutput& model) {
  const Coupling& coupling = model.blend->coupling();
  const double lowest = 2 * kPi / coupling.rows().span();
  const double highest = std::max(kPi * std::min(1.0, 2 / coupling.rows().spacing()), 2 * lowest);
  std::vector<double> lines;
  for (const Fit& channel : model.channels) {
    for (const TrainingSummary::Period& found : channel.model().record.summary.periods)
      lines.push_back(std::min(2 * kPi * model.cadence.step / found.period, kPi));
  }
  const Tensor spread =
      at::linspace(std::log(lowest), std::log(highest), kCrossFrequencies, kReal).exp();
  const Tensor omega =
      std::get<0>(at::_unique(at::cat({spread, to_tensor(lines)}), /*sorted=*/true));
  const Tensor spectrum = coupling.spectrum(omega);
  const Tensor sds = at::real(spectrum.diagonal(0, 1, 2)).sqrt();
  const Tensor power = sds.unsqueeze(1) * sds.unsqueeze(2);
  // Channels that move against each other are half a cycle apart at every frequency, which is no
  // delay.
  const Tensor signs =
      at::where(at::trapezoid(at::real(spectrum), omega, 0) < 0, -1.0, 1.0).to(kReal);
  const Tensor delays = coupling.delays();
  return {omega, power, (spectrum.abs() / power).square().clamp_max(1),
          (spectrum * signs).angle() / omega.view({-1, 1, 1}) + delays - delays.unsqueeze(1),
          signs};
}

}  // namespace

CrossSpectrum Fit::cross_spectrum() const {
  const MultiOutput* model = MultiOutput::in(*model_);
  if (model == nullptr || !model->blend)
    fail("this model relates no channels; train it with several columns for `data.y`");
  const CrossTables tables = cross_tables(*model);
  const double step = model->cadence.step;
  return {tables.omega / (2 * kPi * step), tables.coherence.permute({1, 2, 0}),
          tables.delay.permute({1, 2, 0}) * step};
}

std::vector<TrainingSummary::Pair> related_pairs(const MultiOutput& model) {
  if (!model.blend) return {};
  const CrossTables tables = cross_tables(model);
  const Tensor counts =
      tables.omega >= kFewestSharedSwings * 2 * kPi / model.blend->coupling().rows().span();
  const Tensor power = tables.power * counts.view({-1, 1, 1});
  const Tensor coherence = at::trapezoid(power * tables.coherence, tables.omega, 0) /
                           at::trapezoid(power, tables.omega, 0);
  const Tensor peaks = (power * tables.coherence * tables.omega.view({-1, 1, 1})).argmax(0);
  // The slope of the phase along ω, by least squares. One frequency's delay scatters far more.
  const Tensor weights = power * tables.coherence * tables.omega.square().view({-1, 1, 1});
  const Tensor delays = at::trapezoid(weights * tables.delay, tables.omega, 0) /
                        at::trapezoid(weights, tables.omega, 0);
  std::vector<TrainingSummary::Pair> pairs;
  for (const Tensor& both : (coherence >= kLeastListedCoherence).triu(1).nonzero().unbind()) {
    const auto i = both[0].item<int64_t>();
    const auto j = both[1].item<int64_t>();
    const auto peak = peaks[i][j].item<int64_t>();
    pairs.push_back({model.schema.channels[i], model.schema.channels[j], number(coherence[i][j]),
                     2 * kPi / number(tables.omega[peak]) * model.cadence.step,
                     number(delays[i][j]) * model.cadence.step, number(tables.signs[i][j]) < 0});
    if (TrainingSummary::Pair& last = pairs.back(); last.delay < 0)
      last = {last.other, last.channel, last.coherence, last.period, -last.delay, last.is_opposite};
  }
  std::ranges::stable_sort(pairs, std::greater(), &TrainingSummary::Pair::coherence);
  return pairs;
}

}  // namespace loeve
