#include "fit/record_draws.hpp"

#include "gp/likelihood/heights.hpp"

namespace loeve {
namespace {

/// The paths' mean power is taken from so many.
constexpr int64_t kPilotPaths = 32;
/// Powers are compared over this share of each frequency on both sides of it, and over no fewer
/// bins.
constexpr double kGainWidth = 0.25;
constexpr int64_t kLeastGainBins = 2;
/// A record is skewed if its skew is so many times that of the paths.
constexpr double kLeastSkewSds = 2;
/// A skew adds power where the record has none. What exceeds the record's size this many times is
/// cut.
constexpr double kSparedSize = 1.3;
/// Paths get the record's polynomial baseline of this many terms, if that holds under this share of
/// its energy. An accelerogram's velocity and displacement then end where the record's do.
constexpr int64_t kBaselineTerms = 8;
constexpr double kMostBaselineShare = 0.01;
/// Channels' streams are correlated by no more than this.
constexpr double kMostMixCorrelation = 0.999;

/// The mean power of the columns, summed about each frequency.
Tensor smoothed_power(const Tensor& values, int64_t length) {
  const Tensor below =
      at::constant_pad_nd(at::fft_rfft(values, length, 0).abs().square().mean(1).cumsum(0), {1, 0});
  const Tensor bins = at::arange(below.size(0) - 1);
  const Tensor width = (bins * kGainWidth).to(at::kLong).clamp_min(kLeastGainBins);
  return (below.take((bins + width + 1).clamp_max(bins.size(0))) -
          below.take((bins - width).clamp_min(0)))
      .clamp_min(1e-15 * number(below[-1]));
}

Tensor sizes_of(const Tensor& columns) {
  return columns.square().mean(0).sqrt();
}

Tensor skews_of(const Tensor& columns) {
  const Tensor centred = columns - columns.mean(0);
  return (centred / sizes_of(centred)).pow(3).mean(0);
}

/// The posterior mean of one curve about the member's mean, and a draw of it: (cells, 2).
Tensor signal_of(const FittedProcess& member, const Rows& rows, const Tensor& cells) {
  const Paths path{0, {0}};
  const Tensor prior = member.kernel->draw(cells, path.branch(0));
  const Tensor noise = member.noise.of(rows);
  const Tensor y = (rows.y() - member.basis(rows.points()).mv(member.weights.beta)).unsqueeze(1);
  const Tensor missed = y - member.kernel->from_cells(prior, rows.x()) -
                        noise.sqrt().unsqueeze(1) * path.branch(1).normals(rows.size());
  return member.kernel->solver(rows.x(), noise)->regress(cells, at::cat({y, missed}, 1)).mean +
         at::constant_pad_nd(prior, {1, 0});
}

}  // namespace

std::optional<RecordDraws> RecordDraws::of(const Ensemble& model) {
  if ((model.x_max - model.x_min) / model.spacing + 1.5 < sizes::kFewestComparedSignalRows)
    return std::nullopt;
  for (const FittedProcess& member : model.members) {
    if (member.kernel->is_on_cells()) return RecordDraws(model, member);
  }
  return std::nullopt;
}

RecordDraws::RecordDraws(const Ensemble& model, const FittedProcess& member)
    : member_(&member),
      cells_(member.kernel->cells()),
      first_((cells_ - model.x_min).abs().argmin().item<int64_t>()),
      count_((cells_ - model.x_max).abs().argmin().item<int64_t>() - first_ + 1) {
  std::vector<Tensor> curves;
  for (const Rows& curve : model.rows.curves())
    curves.push_back(within(signal_of(member, curve, cells_)));
  const std::vector<Tensor> signals = at::stack(curves, 2).unbind(1);
  records_ = signals[1];
  baseline_ = std::get<0>(at::linalg_qr(
      at::linspace(-1, 1, count_, kReal).unsqueeze(1).pow(at::arange(kBaselineTerms, kReal))));
  if (number(baseline_.t().mm(records_).square().sum() / records_.square().sum()) >
      kMostBaselineShare)
    baseline_ = baseline_.slice(1, 0, 0);
  moments_ = baseline_.t().mm(signals[0]);
  // Any error of the fitted mean would pass for power at the lowest frequencies.
  records_ = records_ - baseline_.mm(baseline_.t().mm(records_));
  Tensor pilots = member.kernel->draw(cells_, {0, to_vector<int64_t>(at::arange(kPilotPaths))});
  const int64_t length = 2 * cells_.size(0);
  const Tensor wanted = smoothed_power(records_ / sizes_of(records_), length);
  const auto gain_for = [&](const Tensor& paths) {
    return (wanted / smoothed_power(within(normalised(paths)), length)).sqrt();
  };
  gain_ = gain_for(pilots);
  pilots = filtered(pilots, gain_);
  pilots_ = within(pilots);
  if (number(skews_of(records_).mean().abs()) >
      kLeastSkewSds * number(sizes_of(skews_of(pilots_)))) {
    heights_ = at::stack(
        {height_map(pilots_.flatten()), height_map((records_ / sizes_of(records_)).flatten())});
    second_gain_ = (gain_for(with_heights(pilots)) * kSparedSize).clamp_max(1);
  }
}

Tensor RecordDraws::filtered(const Tensor& paths, const Tensor& gain) const {
  const int64_t length = 2 * cells_.size(0);
  return normalised(at::fft_irfft(at::fft_rfft(paths, length, 0) * gain.unsqueeze(1), length, 0)
                        .slice(0, 0, cells_.size(0)));
}

Tensor RecordDraws::with_heights(const Tensor& paths) const {
  const Tensor knots = heights_[0].contiguous();
  const Tensor next = at::searchsorted(knots, paths.contiguous()).clamp(1, kHeightKnots - 1);
  const Tensor share = (paths - knots.take(next - 1)) / (knots.take(next) - knots.take(next - 1));
  return at::lerp(heights_[1].take(next - 1), heights_[1].take(next), share);
}

Tensor RecordDraws::normalised(const Tensor& paths) const {
  return paths / sizes_of(within(paths));
}

Tensor RecordDraws::paths(const Tensor& x, const std::vector<int64_t>& indices,
                          const NoiseMix& mix) const {
  Tensor paths = scalar_tensor(0);
  for (size_t i = 0; i < mix.weights.size(); ++i)
    paths =
        paths + mix.weights[i] * member_->kernel->draw(cells_, Paths{mix.key, indices}.branch(i));
  paths = filtered(paths, gain_);
  if (heights_.defined()) paths = filtered(with_heights(paths), second_gain_);
  // Paths take after each record in turn.
  const Tensor own = to_tensor(indices).remainder(records_.size(1));
  paths = paths * sizes_of(records_).take(own);
  within(paths) += baseline_.mm(moments_.index_select(1, own) - baseline_.t().mm(within(paths)));
  return member_->kernel->from_cells(paths, x);
}

std::optional<std::vector<NoiseMix>> RecordDraws::mixes_for(std::span<const RecordDraws> channels,
                                                            uint64_t key) {
  std::vector<Tensor> records;
  std::vector<Tensor> pilots;
  for (const RecordDraws& channel : channels) {
    if (channel.first_ != channels[0].first_ || channel.count_ != channels[0].count_)
      return std::nullopt;
    records.push_back(channel.records_.flatten());
    pilots.push_back(channel.pilots_.flatten());
  }
  // The pilots share their noise, so they show the most that the spectra allow.
  const Tensor most = at::corrcoef(at::stack(pilots));
  const Tensor wanted = (at::corrcoef(at::stack(records)) * most / most.square().clamp_min(0.01))
                            .clamp(-kMostMixCorrelation, kMostMixCorrelation)
                            .fill_diagonal_(1);
  const auto [values, vectors] = at::linalg_eigh(wanted);
  std::vector<NoiseMix> mixes;
  for (const Tensor& row : (vectors * values.clamp_min(0).sqrt()).mm(vectors.t()).unbind())
    mixes.push_back({key, to_vector(row)});
  return mixes;
}

}  // namespace loeve
