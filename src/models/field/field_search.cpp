#include "models/field/field_search.hpp"

#include <fmt/format.h>
#include <torch/utils.h>

#include <algorithm>
#include <bit>

#include "core/parallel.hpp"

namespace loeve {
namespace {

std::vector<Move<FieldSpec>> other_smoothnesses(const FieldSpec& spec, size_t factor, size_t part) {
  std::vector<Move<FieldSpec>> specs;
  for (const int64_t order : field::kOrders) {
    const int64_t present = spec.factors[factor][part].order;
    if (order == present) continue;
    FieldSpec::Component& changed =
        specs.emplace_back(Move<FieldSpec>{spec}).spec.factors[factor][part];
    changed.order = order;
    for (Parameter& length : changed.log_length)
      length.value += field::kLengthPerRoughness *
                      (1.0 / static_cast<double>(order) - 1.0 / static_cast<double>(present));
  }
  return specs;
}

/// The frequency at which values at scattered points have the most power, if that is more than
/// white noise would reach. The points are moved to a lattice finer than `spacings`.
std::optional<std::vector<double>> strongest_wave(const Tensor& x, const Tensor& values,
                                                  const std::vector<double>& spacings) {
  const auto longest = field::kWaveCells.at(x.size(1) - 2);
  std::vector<int64_t> sizes;
  Tensor cell = at::zeros({x.size(0)}, at::kLong);
  for (int64_t a = 0; a < x.size(1); ++a) {
    // The lattice spans twice the data, which halves the step in frequency.
    const auto size = static_cast<int64_t>(
        std::min(longest, std::bit_ceil(static_cast<uint64_t>(6 * kHalfRange / spacings[a]))));
    sizes.push_back(size);
    cell = cell * size + ((x.select(1, a) / kHalfRange + 1) * size / 4).round().to(at::kLong);
  }
  const Tensor table = at::bincount(cell, values, c10::multiply_integers(sizes)).view(sizes);
  Tensor power = at::fft_fftn(table).abs().square() / values.square().sum();
  std::vector<Tensor> frequencies;
  for (size_t a = 0; a < sizes.size(); ++a) {
    std::vector<int64_t> shape(sizes.size(), 1);
    shape[a] = sizes[a];
    const Tensor omega =
        at::fft_fftfreq(sizes[a], 1, kReal).view(shape) * sizes[a] * kPi / (2 * kHalfRange);
    power = power * (omega.abs() <= kPi / spacings[a]);
    frequencies.push_back(omega.expand(sizes));
  }
  if (number(power.max()) < std::log(power.numel()) + field::kWaveMargin) return std::nullopt;
  std::vector<double> found;
  found.reserve(frequencies.size());
  for (const Tensor& omega : frequencies) found.push_back(number(omega.take(power.argmax())));
  return found;
}

}  // namespace

FieldSearch::FieldSearch(const TrainingData& data, const Context& context)
    : context_(context),
      priors_(data),
      design_(data.rows, data.rows.x() / to_tensor(priors_.spacings())),
      driver_("searching the spectrum", design_, field::kSearchEffort, context),
      first_(first_fit(false)) {
  design_ = design_of(data.rows);
}

VecchiaBlocks FieldSearch::design_of(const Rows& rows) const {
  return {rows, FieldMixtureKernel(first_.build(first_.values()).first).places(rows.x())};
}

FieldSpec FieldSearch::first_fit(bool is_product) {
  std::vector<FieldSpec> starts;
  const std::vector<double>& spacings = priors_.spacings();
  for (double steps = 2;
       steps == 2 || steps * std::ranges::min(spacings) < field::kLongestStartLength;
       steps *= field::kStartLengthRatio) {
    std::vector<double> lengths = spacings;
    for (double& length : lengths) length *= steps;
    for (const double noise : field::kStartNoiseSds)
      starts.emplace_back(priors_.plain(is_product, lengths)).log_noise.value = std::log(noise);
  }
  return driver_.fitted(driver_.best_start(starts));
}

std::pair<FieldSpec, FieldSpec> FieldSearch::plain(bool is_product) {
  Moves ranked = {{is_product ? first_fit(true) : first_}};
  for (size_t factor = 0; factor < ranked[0].spec.factors.size(); ++factor) {
    Moves moves = other_smoothnesses(ranked[0].spec, factor, 0);
    moves.push_back(ranked[0]);
    ranked = driver_.compare(moves);
  }
  return {ranked[0].spec, ranked[1].spec};
}

FieldSearch::Moves FieldSearch::peak_moves(const FieldSpec& spec) const {
  const Whitened white = design_.whiten(spec.member());
  const Tensor innovations = white.values.select(1, -1) -
                             white.values.slice(1, 0, -1).mv(equations_of(white).weights().beta);
  const auto wave = strongest_wave(design_.rows.x().index_select(0, design_.blocks.own_rows()),
                                   innovations, priors_.spacings());
  Moves moves;
  for (size_t f = 0; wave && f < spec.factors.size(); ++f) {
    const std::vector<double> frequency = spec.is_product() ? std::vector{(*wave)[f]} : *wave;
    // Under two cycles across the field are a base's work.
    if (number(to_tensor(frequency).norm()) * kHalfRange < 2 * kPi) continue;
    std::vector<FieldSpec> starts;
    for (const double sd : field::kStartPeakSds) {
      FieldSpec::Factor& factor = starts.emplace_back(spec).factors[f];
      factor.push_back(priors_.peak(factor[0], frequency));
      factor.back().log_sd.value = std::log(sd);
    }
    moves.push_back({driver_.best_start(starts), std::log(design_.rows.size()) + field::kPeakCost});
  }
  return moves;
}

FieldSearch::Moves FieldSearch::base_moves(const FieldSpec& spec, size_t factor) const {
  // A second base is either the slow and smooth one of the two, or the quick and rough one.
  Moves moves(2, {spec, field::kSecondBaseCost});
  const FieldSpec::Component& first = spec.factors[factor][0];
  FieldSpec::Factor& slow = moves[0].spec.factors[factor];
  slow.push_back(priors_.base_like(first, 2));
  slow.back().order = 3;
  slow[0] = priors_.base_like(first, 0.5);
  slow[0].log_sd.value -= field::kYieldedSd;
  FieldSpec::Factor& quick = moves[1].spec.factors[factor];
  quick.push_back(priors_.base_like(first, field::kQuickLength));
  quick.back().order = std::min<int64_t>(first.order, 2);
  quick.back().log_sd.value -= field::kQuickSd;
  quick[0].order = std::max<int64_t>(first.order, 3);
  return moves;
}

FieldSpec FieldSearch::grown(FieldSpec spec) {
  for (int64_t peaks = std::min(field::kMostPeaks, context_.options.mixture.max_peaks);
       peaks > 0 && driver_.take_best(spec, peak_moves(spec));) {
    --peaks;
  }
  for (size_t factor = 0; factor < spec.factors.size(); ++factor)
    driver_.take_best(spec, base_moves(spec, factor));
  return spec;
}

}  // namespace loeve
