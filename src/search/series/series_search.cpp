#include "search/series/series_search.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/parallel.hpp"
#include "search/series/mean_curve.hpp"
#include "search/series/peak_search.hpp"
#include "search/series/series_priors.hpp"

namespace loeve {
namespace {

/// ν = 1/2, 3/2, 5/2, and 11/2, which is close to the RBF kernel.
constexpr std::array<int64_t, 4> kBaseOrders = {1, 2, 3, 6};
constexpr double kBaseCost = 2.5;
constexpr double kTrendCost = 0.5;
/// About what fitting a harmonic's deviation gains by chance.
constexpr double kHarmonicCost = 0.25;

int64_t count_peaks(const SeriesSpec& spec) {
  return std::ranges::count(spec.parts, true, &SeriesSpec::Component::is_peak);
}

bool is_faint(const SeriesSpec::Component& part) {
  return part.log_sd.centre == faint_part().log_sd.centre;
}

}  // namespace

std::vector<SeriesSearch::Move> SeriesSearch::compare(std::vector<Move> moves) {
  const int64_t round = ++round_;
  for_each_in_parallel(moves.size(), [&](size_t i) {
    moves[i].spec = optimised(moves[i].spec, design_,
                              {fmt::format("search {}.{}", round, i), 0.1, 80}, context_);
  });
  std::ranges::stable_sort(moves, {},
                           [](const Move& move) { return move.spec.objective + move.cost; });
  if (!moves.empty())
    context_.monitor.progress("searching the spectrum", round, 0, moves[0].spec.objective);
  return moves;
}

bool SeriesSearch::take_best(SeriesSpec& spec, std::vector<Move> moves) {
  moves = compare(std::move(moves));
  if (moves.empty() || moves[0].spec.objective + moves[0].cost >= spec.objective) return false;
  spec = moves[0].spec;
  return true;
}

SeriesSpec SeriesSearch::best_start(const std::vector<SeriesSpec>& starts) const {
  const SeriesObjective objective(starts[0], design_);
  std::vector<double> values;
  values.reserve(starts.size());
  for (const SeriesSpec& start : starts) values.push_back(objective.at(start));
  return starts[std::ranges::min_element(values) - values.begin()];
}

SeriesSpec SeriesSearch::with_mean_curve(SeriesSpec spec) {
  whole_mean_ = choose_mean_curve(spec, design_, data_, context_.options.grid);
  spec.mean = visible_part(whole_mean_, spec, design_);
  return compare({{spec}})[0].spec;
}

SeriesSpec SeriesSearch::plain() {
  MeanPrior mean = plain_spec(2, data_).mean;
  if (data_.has_curves)
    mean = with_mean_curve(with_mean_curve(compare({{plain_spec(2, data_)}})[0].spec)).mean;
  std::vector<Move> moves;
  for (const int64_t order : kBaseOrders) {
    std::vector<SeriesSpec> starts;
    for (double length = 8; length > std::min(data_.sampling.spacing, 4.0); length /= 2.5) {
      for (const double noise : {0.02, 0.15, 0.6}) {
        SeriesSpec& start = starts.emplace_back(plain_spec(order, data_));
        start.mean = mean;
        start.parts[0].log_length.value = std::log(length);
        start.log_noise.value = std::log(noise);
      }
    }
    moves.push_back({best_start(starts), kBaseCost});
  }
  SeriesSpec noise_alone = moves[0].spec;
  noise_alone.parts = {faint_part()};
  noise_alone.log_noise.value = 0;
  moves.push_back({noise_alone, 0});
  return compare(moves)[0].spec;
}

double SeriesSearch::peak_cost() const {
  return std::log(static_cast<double>(data_.sampling.distinct)) +
         (data_.sampling.is_regular ? 1 : 4);
}

double SeriesSearch::charge_for(const SeriesSpec& spec) const {
  double sum = 0;
  for (const SeriesSpec::Component& part : spec.parts) {
    if (part.is_peak)
      sum += peak_cost() + kHarmonicCost * static_cast<double>(part.harmonics() - 1);
  }
  return sum;
}

std::vector<SeriesSearch::Move> SeriesSearch::peak_moves(const SeriesSpec& spec) const {
  std::vector<Move> moves;
  if (count_peaks(spec) >= context_.options.mixture.max_peaks) return moves;
  for (const PeakGuess& guess : guess_peaks(spec, design_, data_)) {
    std::vector<SeriesSpec> starts;
    for (double sd = 1; sd > 3e-4; sd /= 3) {
      starts.emplace_back(spec).parts.push_back(peak_part(guess.frequency, guess.width, data_));
      starts.back().parts.back().log_sd.value = std::log(sd);
    }
    if (is_affordable(starts[0], data_)) moves.push_back({best_start(starts), peak_cost()});
  }
  return moves;
}

std::vector<SeriesSearch::Move> SeriesSearch::waveform_moves(const SeriesSpec& spec,
                                                             const Family& family) const {
  std::vector<Move> moves;
  for (const std::vector<SeriesSpec>& starts : waveform_starts(spec, family, data_)) {
    SeriesSpec start = best_start(starts);
    const double cost = charge_for(start) - charge_for(spec);
    moves.push_back({std::move(start), cost});
  }
  return moves;
}

bool SeriesSearch::add_peaks(SeriesSpec& spec) {
  bool has_changed = false;
  for (bool again = true; again;) {
    again = take_best(spec, peak_moves(spec));
    // A family that was refused is tried again once it has doubled, or has stopped growing.
    const Family family = largest_family(spec, data_);
    if (family.size() >= std::max<size_t>(2, again ? 2 * refused_family_ : refused_family_ + 1)) {
      const bool is_joined = take_best(spec, waveform_moves(spec, family));
      refused_family_ = is_joined ? 0 : family.size();
      again = again || is_joined;
    }
    has_changed = has_changed || again;
  }
  return has_changed;
}

std::vector<SeriesSearch::Move> SeriesSearch::slow_moves(const SeriesSpec& spec) const {
  std::vector<Move> moves;
  if (spec.mean.slope_sd == 0) {
    moves.push_back({spec, kTrendCost});
    moves.back().spec.mean.slope_sd = kSlopeSd;
  }
  if (std::ssize(spec.parts) - count_peaks(spec) >= 2) return moves;
  // A second base is either the slow and smooth one of the two, or the quick and rough one.
  const SeriesSpec::Component& first = spec.parts[0];
  for (const bool slow : {true, false}) {
    SeriesSpec::Component part = base_part(slow ? 3 : 1, data_);
    part.log_length.value =
        std::max(slow ? std::max(first.log_length.value + 1, 1.0) : first.log_length.value - 2,
                 part.log_length.floor);
    part.log_sd.value = is_faint(first) ? -1 : first.log_sd.value - (slow ? 0 : 2.5);
    SeriesSpec& changed = moves.emplace_back(Move{spec, kBaseCost}).spec;
    if (slow && !is_faint(first)) {
      changed.parts[0].log_sd.value -= 0.7;
      changed.parts[0].log_length.value -= 0.7;
    }
    if (is_faint(first)) changed.parts[0] = part;
    if (!is_faint(first)) changed.parts.push_back(part);
  }
  return moves;
}

std::vector<SeriesSearch::Move> SeriesSearch::smoothness_moves(const SeriesSpec& spec,
                                                               size_t part) const {
  std::vector<Move> moves;
  const SeriesSpec::Component& present = spec.parts[part];
  for (const int64_t order : kBaseOrders) {
    if (order == present.order || is_faint(present) || (present.is_peak && order > 3)) continue;
    // Peaks change together.
    SeriesSpec& changed = moves.emplace_back(Move{spec, 0}).spec;
    for (size_t p = 0; p < changed.parts.size(); ++p) {
      if (p != part && !(present.is_peak && changed.parts[p].is_peak)) continue;
      changed.parts[p].log_length.value +=
          1.5 * (1.0 / static_cast<double>(order) - 1.0 / static_cast<double>(present.order));
      changed.parts[p].order = order;
    }
    if (present.is_peak && !is_affordable(changed, data_)) moves.pop_back();
  }
  return moves;
}

std::vector<SeriesSearch::Move> SeriesSearch::removal_moves(const SeriesSpec& spec) const {
  // A part found early may have lost its work to later ones.
  std::vector<Move> moves;
  for (size_t p = 0; p < spec.parts.size(); ++p) {
    const SeriesSpec::Component& part = spec.parts[p];
    if (is_faint(part)) continue;
    Move move{spec, -kBaseCost};
    // What is left of a base no longer than the spacing is noise.
    if (!part.is_peak && part.log_length.value < part.log_length.floor + 0.5) {
      move.spec.log_noise.value =
          std::log(std::hypot(std::exp(spec.log_noise.value), std::exp(part.log_sd.value)));
    }
    if (p == 0) move.spec.parts[0] = faint_part();
    if (p > 0) move.spec.parts.erase(move.spec.parts.begin() + static_cast<ptrdiff_t>(p));
    if (part.is_peak) move.cost = charge_for(move.spec) - charge_for(spec);
    if (SeriesObjective(move.spec, design_).at(move.spec) < spec.objective + 2 * peak_cost())
      moves.push_back(move);
  }
  return moves;
}

std::pair<SeriesSpec, SeriesSpec> SeriesSearch::grown(SeriesSpec spec) {
  const auto grow = [&] {
    bool has_grown = false;
    for (bool again = true; again;) {
      has_grown = add_peaks(spec) || has_grown;
      again = take_best(spec, slow_moves(spec));
      has_grown = has_grown || again;
    }
    return has_grown;
  };
  grow();
  const auto first_peak =
      std::ranges::find(spec.parts, true, &SeriesSpec::Component::is_peak) - spec.parts.begin();
  const std::vector<SeriesSpec::Component> parts = spec.parts;
  bool has_changed = false;
  for (size_t p = 0; p < parts.size(); ++p) {
    if (parts[p].is_peak && std::cmp_not_equal(p, first_peak)) continue;
    has_changed = take_best(spec, smoothness_moves(spec, p)) || has_changed;
  }
  if (has_changed) grow();
  while (take_best(spec, removal_moves(spec))) continue;
  const std::vector<Move> others = compare(smoothness_moves(spec, 0));
  return {spec, others.empty() ? spec : others[0].spec};
}

}  // namespace loeve
