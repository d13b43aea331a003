#include "fit/shown_spectrum.hpp"

namespace loeve {
namespace {

/// The cycles of a mean are transformed at the data's spacing, over at most so many steps.
constexpr int64_t kMostCycleSteps = 32'768;
constexpr int64_t kGainTimes = 101;

/// In proportion to the expected variance in each band, in a Hann window about each of `x`.
Tensor windowed_masses(const Kernel& kernel, const Tensor& x, const Tensor& edges, double span) {
  const double step = kPi / (1.25 * number(edges[-1]));
  const int64_t half = std::clamp<int64_t>(std::llround(span / (8 * step)), 8, 48);
  const Tensor lags = at::arange(-half, half + 1, kReal) * step;
  const Tensor window =
      at::hann_window(2 * half + 3, /*periodic=*/false, at::TensorOptions(kReal)).slice(0, 1, -1);
  const Tensor phase = at::outer(edges.slice(0, 1) - edges.diff() / 2, lags);
  const Tensor waves = at::stack({phase.cos() * window, phase.sin() * window});
  std::vector<Tensor> rows;
  for (const double centre : to_vector(x)) {
    const Tensor points = (lags + centre).clamp(-kernel.reach(), kernel.reach());
    rows.push_back((waves.matmul(kernel.covariance(points, points)) * waves).sum(2).sum(0));
  }
  return at::stack(rows).clamp_min(0) * edges.diff();
}

/// The periodogram of the cycles in a process's mean, and of some draws of them.
Tensor line_masses(const FittedProcess& process, const Ensemble& model, const Tensor& edges,
                   int64_t draws) {
  std::vector<int64_t> columns;
  for (int64_t column = 0; const Role& role : process.mean.roles(1)) {
    if (role.kind == Role::kCycle) columns.push_back(column);
    ++column;
  }
  if (columns.empty()) return {};
  Random random{0};
  const NormalEquations::Weights& weights = process.weights;
  const Tensor deviations = weights.root.mm(normals(random, {weights.root.size(1), draws}));
  const Tensor all = weights.beta.unsqueeze(1) + at::constant_pad_nd(deviations, {1, 0});
  const double step = std::min(model.spacing, kPi / number(edges[-1]));
  const int64_t steps =
      std::clamp<int64_t>(std::llround((model.x_max - model.x_min) / step), 2, kMostCycleSteps);
  const Tensor values = process.mean.cycles(model.x_min + step * at::arange(steps, kReal))
                            .mm(all.index_select(0, to_tensor(columns)))
                            .t();
  const Tensor window = at::hann_window(steps + 2, false, at::TensorOptions(kReal)).slice(0, 1, -1);
  const Tensor power = at::fft_rfft(values * window, 4 * steps).abs().square();
  const Tensor band =
      at::bucketize(at::linspace(0, kPi / step, power.size(1), kReal), edges.slice(0, 1, -1));
  return at::zeros({1 + draws, edges.size(0) - 1}, kReal).index_add_(1, band, power) *
         (values.square().mean(1, true) / power.sum(1, true).clamp_min(1e-300));
}

std::map<int64_t, double> gains_of(const FittedProcess& process, const Ensemble& model) {
  const std::vector<Role> in_mean = process.mean.roles(1);
  const Tensor x = at::linspace(model.x_min, model.x_max, kGainTimes, kReal);
  std::map<int64_t, double> gains;
  for (const auto& [role, part, moved_share] : process.kernel->components()) {
    if (role.kind != Role::kCycle || moved_share || std::ranges::count(in_mean, role) > 0) continue;
    if (const std::optional<double> sd = model.structure.cycles.at(role.index).sd)
      gains[role.index] = *sd * *sd / number(part->variance(x).mean().clamp_min(1e-300));
  }
  return gains;
}

}  // namespace

ShownSpectrum::ShownSpectrum(const Ensemble& model, const Tensor& edges, bool observed)
    : model_(model), edges_(edges), observed_(observed) {
  for (const FittedProcess& process :
       model.observed_spectrum ? std::span(&*model.observed_spectrum, 1) : std::span(model.members))
    sources_.push_back({&process, gains_of(process, model), line_masses(process, model, edges, 0)});
}

bool ShownSpectrum::draw() {
  for (Source& source : sources_) {
    if (source.process->weight == 0) continue;
    source.draws = source.process->kernel->posterior_draws();
    source.lines = line_masses(*source.process, model_, edges_, kPosteriorDraws);
  }
  return !sources_[0].draws.empty();
}

Tensor ShownSpectrum::kernel_masses(const Kernel& kernel, const Source& source,
                                    const Tensor& x) const {
  Tensor masses = kernel.local_spectrum(x, edges_);
  if (kernel.is_on_cells()) return masses;
  if (!masses.defined()) masses = windowed_masses(kernel, x, edges_, model_.x_max - model_.x_min);
  Tensor variance = kernel.variance(x);
  for (const auto& [role, part, moved_share] : kernel.components()) {
    if (role.kind != Role::kCycle || moved_share || !source.gains.contains(role.index)) continue;
    masses += (source.gains.at(role.index) - 1) * part->local_spectrum(x, edges_);
    variance += (source.gains.at(role.index) - 1) * part->variance(x);
  }
  return masses.clamp_min(0) * (variance / masses.sum(1).clamp_min(1e-300)).unsqueeze(1);
}

Tensor ShownSpectrum::masses_of(const Source& source, const Tensor& x,
                                std::optional<int64_t> draw) const {
  const FittedProcess& process = *source.process;
  const KernelDraw own =
      draw && !source.draws.empty() ? source.draws[*draw] : KernelDraw{process.kernel};
  Tensor masses = kernel_masses(*own.kernel, source, x);
  const double nyquist = kPi / model_.spacing;
  const Tensor white = at::outer(process.noise.own_variance(x) * std::exp(2 * own.log_noise_shift),
                                 edges_.clamp_max(nyquist).diff() / nyquist);
  if (model_.observed_spectrum && !observed_)
    masses = at::maximum(masses - white, kLeastSignalShare * at::minimum(masses, white));
  if (!model_.observed_spectrum && observed_) masses = masses + white;
  return source.lines.defined() ? masses + source.lines[draw ? *draw + 1 : 0] : masses;
}

Tensor ShownSpectrum::masses(const Tensor& x) const {
  if (model_.observed_spectrum) return masses_of(sources_[0], x, std::nullopt);
  const std::vector<Tensor> weights = model_.weights_at(x, scalar_tensor(0));
  Tensor sum = at::zeros({x.size(0), edges_.size(0) - 1}, kReal);
  for (size_t i = 0; i < sources_.size(); ++i) {
    if (any_true(weights[i] > 0))
      sum += weights[i].unsqueeze(1) * masses_of(sources_[i], x, std::nullopt);
  }
  return sum;
}

Tensor ShownSpectrum::drawn_masses(const Tensor& x, int64_t draw) const {
  // Each source has a share of the draws that follows its weight.
  double left = (static_cast<double>(draw) + 0.5) / kPosteriorDraws;
  const auto chosen = std::ranges::find_if(
      sources_, [&](const Source& source) { return (left -= source.process->weight) < 0; });
  return masses_of(chosen == sources_.end() ? sources_[0] : *chosen, x, draw);
}

}  // namespace loeve
