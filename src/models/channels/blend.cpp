#include "models/channels/blend.hpp"

#include <map>
#include "gp/parameters.hpp"

namespace loeve {
namespace {

/// Errors in gaps have heavy tails, and a normal likelihood would fit the few largest.
constexpr double kBlendDegrees = 4;
/// The errors of one gap move together, so a row counts for less than one.
constexpr double kWorthOfHiddenRow = 0.3;

/// How far the roughness is looked for, in rows on either side: in the channel, and in the others.
constexpr double kNearRows = 4;
constexpr double kFartherRows = 35;
constexpr double kOthersRows = 2;
/// The others have no say below the first share of a channel's variance, which chance reaches, and
/// their full say from the second.
constexpr double kChanceCoherence = 0.05;
constexpr double kSureCoherence = 0.15;

/// The places of the numbers that all channels share. An offset to the weight and one to the log
/// sd follow for each channel.
enum BlendNumber {
  kWeight,
  kWeightByGain,
  kWeightByCompany,
  kLogSd,
  kLogSdByLevel,
  kLogDoubt,
  kByRoughness,
  kByLongerRoughness,
  kByOthersRoughness,
  kSharedNumbers
};

std::vector<Parameter> blend_priors(int64_t channels) {
  std::vector<Parameter> priors;
  const auto add = [&](double centre, double sd, int64_t count = 1) {
    priors.insert(priors.end(), count, {centre, centre, sd, sd / 2});
  };
  // The own models chose their jumps and cycles with the hidden rows in sight, which flatters
  // them. So the priors hold the weight high.
  add(1, 0.3);
  add(1.5, 0.4);
  add(0.5, 1);
  add(0, 0.3);
  add(0, 0.1);
  add(-1, 1);
  add(0.25, 0.15, 3);
  add(0, 0.5, channels);
  add(0, 0.25, channels);
  return priors;
}

JointBelief blended(const Tensor& numbers, const Tensor& channel, const Tensor& clues,
                    const JointBelief& own, const JointBelief& joint) {
  const Tensor offsets = numbers.slice(0, kSharedNumbers).view({2, -1}).index_select(1, channel);
  const Tensor gain = ((own.variance / joint.variance).log() / 2).clamp(0, 2);
  const Tensor weight =
      joint.weight * (numbers[kWeight] + offsets[0] + numbers[kWeightByGain] * gain +
                      numbers[kWeightByCompany] * (clues.select(1, 3) - 1))
                         .sigmoid();
  const Tensor mean = at::lerp(own.mean, joint.mean, weight);
  const Tensor local = clues.slice(1, 0, 3).mv(numbers.slice(0, kByRoughness, kSharedNumbers)) +
                       numbers[kLogSdByLevel] * mean.clamp(-3, 3) + numbers[kLogSd] + offsets[1];
  const Tensor variance =
      (at::lerp(own.variance.log(), joint.variance.log(), weight) + 2 * local * joint.weight)
          .exp() +
      numbers[kLogDoubt].exp() * weight * (1 - weight) * (own.mean - joint.mean).square();
  return {{mean, variance},
          variance * at::lerp(own.noise / own.variance, (joint.noise / joint.variance).clamp_max(1),
                              weight),
          weight};
}

/// From the share of each channel's variance that all the others explain, over the octaves: (P,).
Tensor relatedness_of(const Coupling& coupling) {
  const ChannelRows& rows = coupling.rows();
  const double highest = kPi / std::max(rows.spacing() / 2, 1.0);
  const Tensor omega =
      at::linspace(std::log(std::min(kFewestSharedSwings * 2 * kPi / rows.span(), highest)),
                   std::log(highest), 60, kReal)
          .exp();
  const Tensor spectrum = coupling.spectrum(omega);
  const Tensor coherence =
      1 - 1 / at::real(spectrum.diagonal(0, 1, 2) * at::linalg_inv(spectrum).diagonal(0, 1, 2));
  return ((coherence.mean(0) - kChanceCoherence) / (kSureCoherence - kChanceCoherence)).clamp(0, 1);
}

/// The sum of `values`, and their count, within `reach` of each time.
Tensor sums_near(const Tensor& times, const Tensor& values, const Tensor& at, double reach) {
  const Tensor sums =
      at::constant_pad_nd(at::stack({values, at::ones_like(values)}).cumsum(1), {1, 0});
  return sums.index_select(1, at::searchsorted(times, at + reach, false, /*right=*/true)) -
         sums.index_select(1, at::searchsorted(times, at - reach));
}

}  // namespace

Blend::Blend(CouplingPtr coupling, Tensor numbers)
    : coupling_(std::move(coupling)),
      numbers_(std::move(numbers)),
      left_out_(coupling_->leave_one_out()),
      relatedness_(relatedness_of(*coupling_)) {
  const ChannelRows& rows = coupling_->rows();
  const Tensor sizes =
      (rows.z - left_out_.mean).abs() / (left_out_.variance + rows.error.square()).sqrt();
  const Tensor means = at::bincount(rows.channel, sizes, rows.channels) /
                       at::bincount(rows.channel, {}, rows.channels);
  roughness_ = sizes / (means.take(rows.channel) + 1e-300);
}

Blend::Blend(CouplingPtr coupling) : Blend(std::move(coupling), {}) {
  std::vector<double> centres;
  for (const Parameter& prior : blend_priors(coupling_->rows().channels))
    centres.push_back(prior.centre);
  numbers_ = to_tensor(centres);
}

Blend::Blend(const TensorArchive& archive, int64_t channels)
    : Blend(load_coupling(archive.part("coupling"),
                          ChannelRows::load(archive.part("rows"), channels)),
            archive.tensor("blend", {kSharedNumbers + 2 * channels})) {}

TensorArchive Blend::save() const {
  TensorArchive archive{Json::object(), {{"blend", numbers_}}};
  archive.put("rows", coupling_->rows().save());
  archive.put("coupling", coupling_->save());
  return archive;
}

Tensor Blend::clues_at(const ChannelPoints& points) const {
  const ChannelRows& rows = coupling_->rows();
  const double spacing = rows.spacing();
  // Without rows nearby, the roughness is the usual one.
  const auto log_mean = [](const Tensor& sums) {
    return ((sums[0] + 1) / (sums[1] + 1) + 0.05).log();
  };
  Tensor clues = at::zeros({points.size(), 4}, kReal);
  for (const int64_t channel : to_vector<int64_t>(std::get<0>(at::_unique(points.channel)))) {
    const Tensor index = where_true(points.channel == channel);
    const Tensor time = points.time.take(index);
    const Tensor own = where_true(rows.channel == channel);
    const auto own_near = [&](double steps) {
      return sums_near(rows.time.take(own), roughness_.take(own), time, steps * spacing);
    };
    const auto others_near = [&](double steps) {
      return sums_near(rows.time, roughness_, time, steps * spacing) - own_near(steps);
    };
    const Tensor itself = own_near(1e-3);
    clues.index_copy_(
        0, index,
        at::stack({log_mean(own_near(kNearRows) - itself),
                   log_mean(own_near(kFartherRows) - itself), log_mean(others_near(kOthersRows)),
                   (others_near(0.5)[1] / (rows.channels - 1)).clamp_max(1)},
                  1));
  }
  return clues;
}

void Blend::learn(const ChannelRows& hidden, const Moments& own) {
  const Tensor clues = clues_at(hidden);
  JointBelief joint = coupling_->predict(hidden);
  joint.weight = joint.weight * relatedness_.take(hidden.channel);
  std::vector<Parameter> priors = blend_priors(hidden.channels);
  std::vector<Parameter*> all;
  for (Parameter& prior : priors) all.push_back(&prior);
  const Objective loss = with_prior(
      all, by_autograd([&](const Tensor& numbers) {
        const Moments belief = blended(numbers, hidden.channel, clues, {own, own.variance}, joint);
        const Tensor variance = belief.variance + hidden.error.square();
        const Tensor squares = (hidden.z - belief.mean).square() / variance;
        return kWorthOfHiddenRow / 2 *
               (variance.log() + (kBlendDegrees + 1) * (squares / (kBlendDegrees - 2)).log1p())
                   .sum();
      }));
  numbers_ = to_tensor(
      minimise(loss, gather(all), diagonal_of_squares(gather(all, &Parameter::step)), {1e-2, 100})
          .point);
}

JointBelief Blend::amended(const ChannelPoints& points, const JointBelief& own) const {
  const ChannelRows& rows = coupling_->rows();
  JointBelief joint = coupling_->predict(points);
  // Past the ends of the table, the others tell of a channel only for as long as its own rows are
  // older than theirs.
  std::vector<double> first(rows.channels, HUGE_VAL);
  std::vector<double> last(rows.channels, -HUGE_VAL);
  const std::vector<double> times = to_vector(rows.time);
  for (size_t row = 0; const int64_t channel : to_vector<int64_t>(rows.channel)) {
    first[channel] = std::min(first[channel], times[row]);
    last[channel] = times[row++];
  }
  const Tensor after = (points.time - times.back()) /
                       (times.back() - to_tensor(last)).clamp_min(1).take(points.channel);
  const Tensor before = (times.front() - points.time) /
                        (to_tensor(first) - times.front()).clamp_min(1).take(points.channel);
  joint.weight = joint.weight * relatedness_.take(points.channel) *
                 (1 - at::maximum(after, before)).clamp(0, 1);
  return blended(numbers_, points.channel, clues_at(points), own, joint);
}

JointBelief Blend::amended_rows(const ChannelPoints& points, const JointBelief& own) const {
  const auto keys_of = [](const ChannelPoints& some) {
    return to_vector<int64_t>((some.time * 1e4).round().to(at::kLong) * 1024 + some.channel);
  };
  std::map<int64_t, int64_t> places;
  for (int64_t row = 0; const int64_t key : keys_of(coupling_->rows())) places[key] = row++;
  std::vector<int64_t> found;
  for (const int64_t key : keys_of(points))
    found.push_back(places.contains(key) ? places.at(key) : -1);
  const Tensor index = to_tensor(found);
  JointBelief joint = coupling_->predict(points);
  joint.mean = at::where(index < 0, joint.mean, left_out_.mean.take(index));
  joint.variance = at::where(index < 0, joint.variance, left_out_.variance.take(index));
  joint.weight = relatedness_.take(points.channel);
  return blended(numbers_, points.channel, clues_at(points), own, joint);
}

}  // namespace loeve
