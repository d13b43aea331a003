#include "fit/training/outliers.hpp"

#include "gp/mean/jumps.hpp"
#include "gp/search/observation_constants.hpp"

namespace loeve {
namespace {

/// Wild rows that follow each other, with how far each lies from the process.
using Episode = std::vector<double>;

/// The misses on one side, as far as they recur. None counts as larger than the third largest
/// episode, so one or two slips of the pen move no forecast.
std::vector<double> recurring_misses(const std::vector<Episode>& episodes, double side) {
  std::vector<double> peaks;
  for (const Episode& episode : episodes)
    peaks.push_back(side * std::ranges::max(episode, {}, [&](double miss) { return side * miss; }));
  std::ranges::sort(peaks, std::greater());
  std::vector<double> misses;
  if (std::ssize(peaks) < observation::kFewOccasions) return misses;
  const double most = observation::kSpikeGrowth * peaks[observation::kFewOccasions - 1];
  for (const Episode& episode : episodes) {
    for (const double miss : episode) {
      if (most > 0 && side * miss > 0) misses.push_back(side * std::min(side * miss, most));
    }
  }
  return misses;
}

/// The means of equal shares of the misses, from the lowest to the highest.
std::vector<double> typical_sizes(std::vector<double> misses, int64_t most) {
  std::ranges::sort(misses);
  const int64_t count = std::min(std::ssize(misses), most);
  return to_vector(to_tensor(misses).repeat_interleave(count).view({count, -1}).mean(1));
}

/// The chance that a move in the last rows is a new level, in a series with so many earlier jumps
/// and wild episodes. The size is in the data's sds.
double chance_of_level(double size, int64_t rows, int64_t jumps, int64_t episodes) {
  using namespace observation;
  const double odds = kLevelOdds * std::pow(kLevelOddsPerRow, rows - 1) *
                      static_cast<double>(1 + jumps) / static_cast<double>(1 + episodes) /
                      (1 + std::pow(size / kGrossSds, 4));
  return odds / (1 + odds);
}

/// The next jump goes the way of the last one as often as the earlier ones did, by Laplace's rule.
/// `steps` are their sizes in order.
void expect_like(const Tensor& steps, NoiseMixture& found) {
  const int64_t turns = count_true(steps.sign().diff() != 0) + 1;
  const int64_t runs = steps.size(0) + 1 - turns;
  const Tensor onward = steps.abs() * steps[-1].sign();
  found.jump_sizes = typical_sizes(to_vector(at::cat({onward.repeat(runs), -onward.repeat(turns)})),
                                   observation::kMostSpikeSizes / 2);
  found.jump_correlation = static_cast<double>(runs - turns) / static_cast<double>(runs + turns);
}

/// A new level is expected to fade as the series' jumps did, on the whole. Where jumps recur, the
/// parts that stayed are expected again.
void add_jumps(const Ensemble& model, NoiseMixture& found) {
  // A member without jumps has them in its own band.
  std::vector<const FittedProcess*> members;
  double share = 0;
  for (const FittedProcess& member : model.members) {
    if (std::ranges::none_of(member.mean.terms, &MeanTerm::as<Jumps>)) continue;
    members.push_back(&member);
    share += member.forecast_weight;
  }
  if (share == 0) return;
  const FittedProcess& member = *std::ranges::max(members, {}, &FittedProcess::forecast_weight);
  const auto term = std::ranges::find_if(member.mean.terms, &MeanTerm::as<Jumps>);
  const Jumps& jumps = *term->as<Jumps>();
  const int64_t count = jumps.gaps().size(0);
  const int64_t first = member.mean.first_column(term - member.mean.terms.begin(), 1);
  const Tensor weights = member.weights.beta.narrow(0, first, jumps.width()) * term->sds;
  // (the whole size and what stays, jumps)
  const Tensor sizes = jumps.listed_sums().mv(weights).view({2, count});

  if (!jumps.durations().empty()) {
    const Tensor shares =
        (weights.view({-1, count}).mv(sizes[0].sign()) / sizes[0].abs().sum()).clamp(1e-9, 1);
    const Tensor fading = shares.slice(0, 2);
    found.level_lasting = number(shares[0]);
    found.level_steps =
        number(fading.dot(to_tensor(jumps.durations())) / fading.sum()) / model.spacing;
  }
  if (count < observation::kFewOccasions) return;
  found.jump_rate = share * static_cast<double>(count) / static_cast<double>(model.rows.size());
  expect_like(sizes[1].take(jumps.gaps().select(1, 1).argsort()) * model.scaling.y.unit, found);
}

}  // namespace

NoiseMixture noise_mixture_of(const Ensemble& model) {
  const Rows& rows = model.rows;
  NoiseMixture found{model.observation.noise.tails};
  if (!model.is_series() || model.observation.range.turn > 0 ||
      model.config.value("noise", "") == "gaussian")
    return found;
  // A changing spectrum that fills the gaps discounts no rows, but the forecasters still jump.
  add_jumps(model, found);
  if (!model.observation.is_robust || model.recorded.size() == 0) return found;
  const FittedProcess& member =
      *std::ranges::max_element(model.members, {}, &FittedProcess::forecast_weight);
  const double unit = model.scaling.y.unit;
  const Tensor wild = where_true(model.is_wild(model.recorded));
  std::vector<Episode> episodes;
  int64_t last = -2;
  if (wild.size(0) > 0) {
    const Tensor misses =
        rows.y().take(wild) - Posterior(member, rows).marginal(rows.points().at(wild)).mean;
    for (int64_t k = 0; const int64_t row : to_vector<int64_t>(wild)) {
      if (row > last + 1) episodes.emplace_back();
      last = row;
      episodes.back().push_back(elements(misses)[k++] * unit);
    }
  }

  std::vector<double> misses = recurring_misses(episodes, 1);
  std::ranges::copy(recurring_misses(episodes, -1), std::back_inserter(misses));
  if (!misses.empty()) {
    found.spike_chance = static_cast<double>(misses.size()) / static_cast<double>(rows.size());
    found.spike_sizes = typical_sizes(misses, observation::kMostSpikeSizes);
  }
  const std::vector<TrainingSummary::Jump>& jumps = model.record.summary.jumps;
  if (last == rows.size() - 1) {
    found.level_size = episodes.back().back();
    found.level_chance = chance_of_level(found.level_size / unit, std::ssize(episodes.back()),
                                         std::ssize(jumps), std::ssize(episodes) - 1);
  } else if (!jumps.empty()) {
    const Tensor z = rows.y();
    const int64_t since =
        count_true(model.scaling.points_to_user(rows.x() + model.spacing / 2) > jumps.back().place);
    if (since > observation::kMostDoubtfulRows) return found;
    const double size = number(z[-since] - z[-since - 1]);
    found.level_size = -size * unit;
    found.level_lasting = 1;
    found.level_chance =
        1 - chance_of_level(size, since, std::ssize(jumps) - 1, std::ssize(episodes));
  }
  return found;
}

}  // namespace loeve
