#include "models/evolutionary/banded/long_filters.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "core/random.hpp"
#include "models/evolutionary/constants.hpp"

namespace loeve::banded {
namespace {

/// The orders are the powers of two between these. The best one depends more on the sound than on
/// the gap, and twice the highest gained 1 % in three times the time.
constexpr int64_t kLowestOrder = 16;
constexpr int64_t kHighestOrder = 2048;
/// A longer gap has so little of the signal in its middle that the base fills it as well.
constexpr int64_t kLongestFilledGap = 16'384;
/// A filter is fitted to so many times its order on each side, and needs at least the second.
constexpr int64_t kSideOrders = 4;
constexpr double kLeastSideOrders = 1.25;
/// Gaps whose lengths are within this power of two share their trials.
constexpr int kLengthBits = 2;
constexpr int64_t kTrials = 12;
constexpr int64_t kTrialAttempts = 200;
/// A filter's weight falls as this power of its typical squared error in the trials.
constexpr double kWeightPower = 3;
constexpr double kLeastWeight = 0.03;
/// The variance moves this share of the way, in its log, to where the 90 % band covers the trials.
constexpr double kTrustInTrials = 0.7;
constexpr double kBandSds = 1.645;

/// Nothing where a side is too short.
std::optional<GapFill> fill_with_order(std::span<const double> values, Stretch gap, int64_t order) {
  const int64_t side = kSideOrders * order;
  const int64_t before = std::min(side, gap.first);
  const int64_t after = std::min(side, std::ssize(values) - gap.end());
  if (static_cast<double>(std::min(before, after)) < kLeastSideOrders * static_cast<double>(order))
    return std::nullopt;
  const Stretch hole{before, gap.count};
  std::vector<double> near(values.begin() + gap.first - before, values.begin() + gap.end() + after);
  std::fill_n(&near[before], gap.count, 0.0);
  const auto count = static_cast<double>(before + after);
  const double level = std::reduce(near.begin(), near.end()) / count;
  for (double& value : near) value -= level;
  std::fill_n(&near[before], gap.count, 0.0);
  const double dither = evolutionary::kDither *
                        (std::sqrt(loops::dot(near.data(), near.data(), std::ssize(near)) / count) +
                         evolutionary::kDither);
  std::vector<double> dithered = near;
  std::vector<double> weights;
  Random random{0};
  for (int64_t place = side - before + 1; double& value : dithered) {
    value += dither * std::sqrt(12) * (random.uniform() - 0.5);
    weights.push_back(std::sin(std::numbers::pi * static_cast<double>(place++) /
                               static_cast<double>(2 * side + gap.count + 1)));
  }
  std::optional<GapFill> fill =
      fill_under(burg_about(std::move(dithered), weights, hole, order), near, hole);
  for (size_t i = 0; fill && i < fill->mean.size(); ++i) fill->mean[i] += level;
  return fill;
}

/// The fills of one gap by each order, or the weights of the orders.
using Fills = std::map<int64_t, GapFill>;
using Weights = std::map<int64_t, double>;

Fills fills_of(std::span<const double> values, Stretch gap, const Weights& weights) {
  Fills fills;
  for (const auto& [order, weight] : weights) {
    if (std::optional<GapFill> fill = fill_with_order(values, gap, order)) fills[order] = *fill;
  }
  return fills;
}

/// The moments of the mixture of those that have a weight. Nothing, if none has.
std::optional<GapFill> mixed(const Fills& fills, const Weights& weights, int64_t count) {
  GapFill sum{std::vector<double>(count), std::vector<double>(count)};
  double total = 0;
  for (const auto& [order, weight] : weights) {
    if (!fills.contains(order)) continue;
    const GapFill& one = fills.at(order);
    const double share = weight / (total += weight);
    for (int64_t i = 0; i < count; ++i) {
      const double step = one.mean[i] - sum.mean[i];
      sum.mean[i] += share * step;
      sum.variance[i] = std::lerp(sum.variance[i] + share * step * step, one.variance[i], share);
    }
  }
  return total > 0 ? std::optional(sum) : std::nullopt;
}

/// Whether a stretch is clear of the gaps, by half its length and by the lowest order.
bool is_clear(Stretch stretch, std::span<const Stretch> before, std::span<const Stretch> after) {
  const int64_t room = std::max(stretch.count / 2, kLowestOrder);
  return (before.empty() || before.back().end() + room <= stretch.first) &&
         (after.empty() || stretch.end() + room <= after.front().first);
}

/// Known stretches like some of the gaps, as near to them as there is room.
std::vector<Stretch> trial_gaps(std::span<const Stretch> like, std::span<const Stretch> gaps,
                                int64_t cells) {
  std::vector<Stretch> trials;
  const int64_t models = std::min(kTrials, std::ssize(like));
  for (int64_t attempt = 0; attempt < kTrialAttempts && std::ssize(trials) < kTrials; ++attempt) {
    const Stretch model = like[attempt % models * std::ssize(like) / models];
    const int64_t round = attempt / models;
    const int64_t distance = (round / 2 + 1) * (2 * model.count + 2 * kLowestOrder);
    const Stretch trial{model.first + ((round + attempt % models) % 2 == 0 ? distance : -distance),
                        model.count};
    const auto next = std::ranges::lower_bound(gaps, trial.first, {}, &Stretch::first);
    if (std::min(trial.first, cells - trial.end()) > std::min(2 * kHighestOrder, cells / 8) &&
        is_clear(trial, {gaps.begin(), next}, {next, gaps.end()}))
      trials.push_back(trial);
  }
  return trials;
}

/// How the gaps of one length are filled.
struct Blend {
  Weights weights;
  double variance_factor = 1;
};

Blend tried_blend(std::span<const double> values, std::span<const Stretch> trials,
                  int64_t most_order) {
  Weights all;
  for (int64_t order = kLowestOrder; order <= most_order; order *= 2) all[order] = 1;
  std::vector<Fills> fills(trials.size());
  for_each_in_parallel(trials.size(),
                       [&](size_t i) { fills[i] = fills_of(values, trials[i], all); });
  Blend blend;
  double total = 0;
  for (const auto& [order, unused] : all) {
    // An order that cannot reach a trial counts as the one below it.
    double log_error = 0;
    for (size_t t = 0; t < trials.size(); ++t) {
      const auto above = fills[t].upper_bound(order);
      double squares = 1e-30;
      for (int64_t i = 0; above != fills[t].begin() && i < trials[t].count; ++i)
        squares += std::pow(std::prev(above)->second.mean[i] - values[trials[t].first + i], 2);
      log_error += std::log(squares) / static_cast<double>(trials.size());
    }
    total += blend.weights[order] = std::exp(-kWeightPower * log_error);
  }
  std::erase_if(blend.weights,
                [&](const auto& entry) { return entry.second < kLeastWeight * total; });
  std::vector<double> sds;
  for (size_t t = 0; t < trials.size(); ++t) {
    const std::optional<GapFill> fill = mixed(fills[t], blend.weights, trials[t].count);
    for (int64_t i = 0; fill && i < trials[t].count; ++i)
      sds.push_back(std::abs(fill->mean[i] - values[trials[t].first + i]) /
                    std::sqrt(fill->variance[i]));
  }
  if (sds.empty()) return {};
  std::ranges::sort(sds);
  blend.variance_factor =
      std::pow(std::max(sds[sds.size() * 9 / 10] / kBandSds, 0.5), 2 * kTrustInTrials);
  return blend;
}

}  // namespace

std::vector<Stretch> gaps_between(std::span<const int64_t> cells) {
  std::vector<Stretch> gaps;
  for (size_t i = 1; i < cells.size(); ++i) {
    if (cells[i] > cells[i - 1] + 1)
      gaps.push_back({cells[i - 1] + 1, cells[i] - cells[i - 1] - 1});
  }
  return gaps;
}

void fill_roughly(std::span<double> values, std::span<const Stretch> gaps) {
  for (const Stretch gap : gaps) {
    for (int64_t i = 0; i < gap.count; ++i) values[gap.first + i] = values[gap.first - 1];
  }
  for (const Stretch gap : gaps) {
    if (const auto fill = gap.count <= kLongestFilledGap
                              ? fill_with_order(values, gap, 2 * kLowestOrder)
                              : std::nullopt)
      std::ranges::copy(fill->mean, &values[gap.first]);
  }
}

std::vector<FilledGap> fill_by_long_filters(std::span<const double> values,
                                            std::span<const Stretch> gaps, Monitor& monitor) {
  const auto kind_of = [](Stretch gap) {
    return std::bit_width<uint64_t>(gap.count) / kLengthBits;
  };
  std::vector<Stretch> clear;
  std::map<uint64_t, std::vector<Stretch>> kinds;
  for (size_t i = 0; i < gaps.size(); ++i) {
    if (gaps[i].count <= kLongestFilledGap && is_clear(gaps[i], gaps.first(i), gaps.subspan(i + 1)))
      kinds[kind_of(gaps[i])].push_back(clear.emplace_back(gaps[i]));
  }
  std::map<uint64_t, Blend> blends;
  for (const auto& [kind, like] : kinds) {
    // A longer filter would learn mostly from the first filling of other gaps.
    const int64_t most_order = std::min(kHighestOrder, 2 * std::ssize(values) / std::ssize(gaps));
    blends[kind] = tried_blend(values, trial_gaps(like, gaps, std::ssize(values)), most_order);
  }
  std::vector<FilledGap> filled(clear.size());
  std::atomic<int64_t> done = 0;
  for_each_in_parallel(clear.size(), [&](size_t i) {
    if (monitor.stop_requested()) throw Interrupted();
    const Blend& blend = blends.at(kind_of(clear[i]));
    if (const auto fill =
            mixed(fills_of(values, clear[i], blend.weights), blend.weights, clear[i].count))
      filled[i] = {clear[i], *fill};
    for (double& variance : filled[i].fill.variance) variance *= blend.variance_factor;
    monitor.progress("filling gaps", ++done, std::ssize(clear), std::nan(""));
  });
  std::erase_if(filled, [](const FilledGap& one) { return one.gap.count == 0; });
  return filled;
}

}  // namespace loeve::banded
