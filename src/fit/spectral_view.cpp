#include "fit/spectral_view.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/numerics/series.hpp"
#include "fit/texture.hpp"
#include "gp/mean/periodic.hpp"

namespace loeve {
namespace {

/// The taper falls to zero over this share of the data's range, at each end.
constexpr double kTaperShare = 0.25;

double extent(const Ensemble& model) {
  return std::max(std::abs(model.x_min), std::abs(model.x_max));
}

/// Σ weight·C C†, if every member is a factor on one grid and has no cycle beside it.
std::optional<GridDensity> exact_density(const Ensemble& model) {
  GridDensity sum{{}, scalar_tensor(0)};
  for (const FittedProcess& member : model.members) {
    const std::optional<GridDensity> own = member.kernel->grid_density();
    if (!own || !model.structure.cycles.empty()) return std::nullopt;
    sum = {own->grid, sum.masses + member.weight * own->masses};
  }
  return sum;
}

/// A member's cycles, by their numbers.
std::map<int64_t, Peak> peaks_of(const FittedProcess& member, const Structure& structure) {
  std::map<int64_t, Peak> peaks;
  const auto first_of = [&](int64_t cycle, double coherence) -> Peak& {
    const Structure::Cycle& found = structure.cycles.at(cycle);
    return peaks.try_emplace(cycle, Peak{found.frequency, 0, coherence, found.frequency, found})
        .first->second;
  };
  for (const MeanTerm& term : member.mean.terms) {
    if (const auto* periodic = term.as<Periodic>()) {
      Peak& peak = first_of(periodic->role().index, std::nan(""));
      peak.sd = std::hypot(peak.sd, periodic->typical_size(term.sds));
    }
  }
  for (const KernelPeak& line : member.kernel->peaks()) {
    if (!line.cycle) continue;
    Peak& peak = first_of(*line.cycle, line.coherence);
    peak.sd = std::hypot(peak.sd, line.sd);
    if (line.sd > peak.sd / 10) peak.highest = std::max(peak.highest, line.frequency);
  }
  return peaks;
}

}  // namespace

double bandwidth(const Ensemble& model, double tail) {
  // A cutoff ω leaves about the variance that the process loses within a lag of 2/ω, beyond what
  // a smooth curve through its neighbours explains: a difference of high order measures that.
  const Tensor stencil =
      at::tensor({1., -8., 28., -56., 70., -56., 28., -8., 1.}, kReal) / std::sqrt(12870.0);
  const Tensor centres = at::linspace(model.x_min, model.x_max, 11, kReal).slice(0, 1, -1);
  const double span = model.x_max - model.x_min;
  double step = model.spacing / 4;
  for (; step < span / 50; step *= 1.3) {
    const Tensor x = (centres.unsqueeze(1) + at::arange(-4, 5, kReal) * step).view(-1);
    const Tensor covariance = prior_covariance(model, x);
    const Tensor filters = at::kron(at::eye(centres.size(0), kReal), stencil.unsqueeze(0));
    if (number(filters.mm(covariance).mm(filters.t()).trace()) >
        tail * number(covariance.trace()) / 9)
      break;
  }
  return kPi / step;
}

FrequencyGrid tapered_grid(const Ensemble& model, double cutoff, int64_t most_half_count) {
  const double spacing = kPi / std::min(extent(model) * (1 + 2 * kTaperShare), model.reach());
  const int64_t count = std::clamp<int64_t>(std::llround(cutoff / spacing), 32, most_half_count);
  return {spacing * static_cast<double>(count), count};
}

Tensor tapered_density(const Ensemble& model, const FrequencyGrid& grid) {
  // Twice the points that the grid needs, so that little of what lies above it folds back.
  const int64_t n = 2 * grid.size();
  const Tensor x = (at::arange(n, kReal) * 2 / n - 1) * grid.reach();
  const Tensor t =
      ((grid.reach() - x.abs()) / std::max(grid.reach() - extent(model), 1e-9)).clamp(0, 1);
  const Tensor taper = at::sigmoid(2 / (1 - t) - 2 / t);
  const Tensor transform = grid.features(x).conj().t() * taper / n;
  const Tensor covariance = prior_covariance(model, x);
  const Tensor half =
      at::complex(at::real(transform).mm(covariance), at::imag(transform).mm(covariance));
  return half.mm(transform.conj().t());
}

std::vector<Peak> find_peaks(const Ensemble& model) {
  std::map<int64_t, std::pair<Peak, double>> shares;
  for (const FittedProcess& member : model.members) {
    for (const auto& [cycle, peak] : peaks_of(member, model.structure))
      shares.try_emplace(cycle, peak, 0).first->second.second += member.mean_weight();
  }
  std::vector<Peak> peaks;
  for (const auto& [cycle, found] : shares) {
    if (found.second < kListedWeight) continue;
    peaks.push_back(found.first);
    peaks.back().sd = found.first.cycle->sd.value_or(found.first.sd);
  }
  const bool has_cycles = !peaks.empty();
  for (const KernelPeak& bump : model.members[0].kernel->peaks()) {
    if (!has_cycles && !bump.cycle) peaks.push_back({bump.frequency, bump.sd, bump.coherence});
  }
  std::ranges::sort(peaks, std::greater(), &Peak::sd);
  return peaks;
}

SpectralDensity in_user_units(const FrequencyGrid& grid, const Tensor& masses,
                              const Scaling& scaling) {
  const Tensor frequencies = grid.frequencies() / (2 * kPi * scaling.x.unit);
  const double step = grid.spacing() / (2 * kPi * scaling.x.unit);
  const Tensor values = masses.to(kComplex) * std::pow(scaling.y.unit / step, 2);
  if (masses.dim() == 1) return {frequencies, values};
  // Moving the origin of x turns each frequency's phase.
  const Tensor turn = grid.features(at::full({1}, -scaling.x.centre / scaling.x.unit, kReal));
  return {frequencies, values * turn.t() * turn.conj()};
}

SpectralDensity Ensemble::spectrum(Monitor& monitor) const {
  if (is_field()) return field_spectrum(*this);
  if (const std::optional<GridDensity> exact = exact_density(*this))
    return in_user_units(exact->grid, exact->masses, scaling);
  const double wanted = bandwidth(*this, 1e-5);
  const FrequencyGrid grid = tapered_grid(*this, wanted, 512);
  if (grid.cutoff < 0.99 * bandwidth(*this, 1e-2)) {
    monitor.warn(fmt::format(
        "the spectrum is cut at {:.4g} cycles per unit of x, the most that {} frequencies "
        "reach, and the kernel has power above that; metrics.json lists every period found",
        grid.cutoff / (2 * kPi * scaling.x.unit), grid.size()));
  }
  return in_user_units(grid, tapered_density(*this, grid), scaling);
}

}  // namespace loeve
