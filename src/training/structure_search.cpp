#include "training/structure_search.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/parallel.hpp"
#include "training/draft_priors.hpp"
#include "training/mean_curve.hpp"
#include "training/peak_search.hpp"

namespace loeve {
namespace {

/// ν = 1/2, 3/2, 5/2, and 11/2, which is close to the RBF kernel.
constexpr std::array<int64_t, 4> kBaseOrders = {1, 2, 3, 6};
constexpr double kBaseCost = 2.5;
constexpr double kTrendCost = 0.5;
/// About what fitting a harmonic's deviation gains by chance.
constexpr double kHarmonicCost = 0.25;

int64_t count_peaks(const Draft& draft) {
  return std::ranges::count(draft.parts, true, &Draft::Part::is_peak);
}

bool is_faint(const Draft::Part& part) {
  return part.log_sd.centre == faint_part().log_sd.centre;
}

}  // namespace

std::vector<StructureSearch::Move> StructureSearch::compare(std::vector<Move> moves) {
  const int64_t round = ++round_;
  for_each_in_parallel(moves.size(), [&](size_t i) {
    moves[i].draft = optimised(moves[i].draft, design_,
                               {fmt::format("search {}.{}", round, i), 0.1, 80}, context_);
  });
  std::ranges::stable_sort(moves, {},
                           [](const Move& move) { return move.draft.objective + move.cost; });
  if (!moves.empty())
    context_.monitor.progress("searching the spectrum", round, 0, moves[0].draft.objective);
  return moves;
}

bool StructureSearch::take_best(Draft& draft, std::vector<Move> moves) {
  moves = compare(std::move(moves));
  if (moves.empty() || moves[0].draft.objective + moves[0].cost >= draft.objective) return false;
  draft = moves[0].draft;
  return true;
}

Draft StructureSearch::best_start(const std::vector<Draft>& starts) const {
  const DraftObjective objective(starts[0], design_);
  std::vector<double> values;
  values.reserve(starts.size());
  for (const Draft& start : starts) values.push_back(objective.at(start));
  return starts[std::ranges::min_element(values) - values.begin()];
}

Draft StructureSearch::with_mean_curve(Draft draft) {
  whole_mean_ = choose_mean_curve(draft, design_, data_, context_.options.grid);
  draft.mean = visible_part(whole_mean_, draft, design_);
  return compare({{draft}})[0].draft;
}

Draft StructureSearch::plain() {
  MeanPrior mean = plain_draft(2, data_).mean;
  if (data_.has_curves)
    mean = with_mean_curve(with_mean_curve(compare({{plain_draft(2, data_)}})[0].draft)).mean;
  std::vector<Move> moves;
  for (const int64_t order : kBaseOrders) {
    std::vector<Draft> starts;
    for (double length = 8; length > std::min(data_.sampling.spacing, 4.0); length /= 2.5) {
      for (const double noise : {0.02, 0.15, 0.6}) {
        Draft& start = starts.emplace_back(plain_draft(order, data_));
        start.mean = mean;
        start.parts[0].log_length.value = std::log(length);
        start.log_noise.value = std::log(noise);
      }
    }
    moves.push_back({best_start(starts), kBaseCost});
  }
  Draft noise_alone = moves[0].draft;
  noise_alone.parts = {faint_part()};
  noise_alone.log_noise.value = 0;
  moves.push_back({noise_alone, 0});
  return compare(moves)[0].draft;
}

double StructureSearch::peak_cost() const {
  return std::log(static_cast<double>(data_.sampling.distinct)) +
         (data_.sampling.is_regular ? 1 : 4);
}

double StructureSearch::charge_for(const Draft& draft) const {
  double sum = 0;
  for (const Draft::Part& part : draft.parts) {
    if (part.is_peak)
      sum += peak_cost() + kHarmonicCost * static_cast<double>(part.harmonics() - 1);
  }
  return sum;
}

std::vector<StructureSearch::Move> StructureSearch::peak_moves(const Draft& draft) const {
  std::vector<Move> moves;
  if (count_peaks(draft) >= context_.options.mixture.max_peaks) return moves;
  for (const PeakGuess& guess : guess_peaks(draft, design_, data_)) {
    std::vector<Draft> starts;
    for (double sd = 1; sd > 3e-4; sd /= 3) {
      starts.emplace_back(draft).parts.push_back(peak_part(guess.frequency, guess.width, data_));
      starts.back().parts.back().log_sd.value = std::log(sd);
    }
    if (is_affordable(starts[0], data_)) moves.push_back({best_start(starts), peak_cost()});
  }
  return moves;
}

std::vector<StructureSearch::Move> StructureSearch::waveform_moves(const Draft& draft,
                                                                   const Family& family) const {
  std::vector<Move> moves;
  for (const std::vector<Draft>& starts : waveform_starts(draft, family, data_)) {
    Draft start = best_start(starts);
    const double cost = charge_for(start) - charge_for(draft);
    moves.push_back({std::move(start), cost});
  }
  return moves;
}

bool StructureSearch::add_peaks(Draft& draft) {
  bool has_changed = false;
  for (bool again = true; again;) {
    again = take_best(draft, peak_moves(draft));
    // A family that was refused is tried again once it has doubled, or has stopped growing.
    const Family family = largest_family(draft, data_);
    if (family.size() >= std::max<size_t>(2, again ? 2 * refused_family_ : refused_family_ + 1)) {
      const bool is_joined = take_best(draft, waveform_moves(draft, family));
      refused_family_ = is_joined ? 0 : family.size();
      again = again || is_joined;
    }
    has_changed = has_changed || again;
  }
  return has_changed;
}

std::vector<StructureSearch::Move> StructureSearch::slow_moves(const Draft& draft) const {
  std::vector<Move> moves;
  if (draft.mean.slope_sd == 0) {
    moves.push_back({draft, kTrendCost});
    moves.back().draft.mean.slope_sd = kSlopeSd;
  }
  if (std::ssize(draft.parts) - count_peaks(draft) >= 2) return moves;
  // A second base is either the slow and smooth one of the two, or the quick and rough one.
  const Draft::Part& first = draft.parts[0];
  for (const bool slow : {true, false}) {
    Draft::Part part = base_part(slow ? 3 : 1, data_);
    part.log_length.value =
        std::max(slow ? std::max(first.log_length.value + 1, 1.0) : first.log_length.value - 2,
                 part.log_length.floor);
    part.log_sd.value = is_faint(first) ? -1 : first.log_sd.value - (slow ? 0 : 2.5);
    Draft& changed = moves.emplace_back(Move{draft, kBaseCost}).draft;
    if (slow && !is_faint(first)) {
      changed.parts[0].log_sd.value -= 0.7;
      changed.parts[0].log_length.value -= 0.7;
    }
    if (is_faint(first)) changed.parts[0] = part;
    if (!is_faint(first)) changed.parts.push_back(part);
  }
  return moves;
}

std::vector<StructureSearch::Move> StructureSearch::smoothness_moves(const Draft& draft,
                                                                     size_t part) const {
  std::vector<Move> moves;
  const Draft::Part& present = draft.parts[part];
  for (const int64_t order : kBaseOrders) {
    if (order == present.order || is_faint(present) || (present.is_peak && order > 3)) continue;
    // Peaks change together.
    Draft& changed = moves.emplace_back(Move{draft, 0}).draft;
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

std::vector<StructureSearch::Move> StructureSearch::removal_moves(const Draft& draft) const {
  // A part found early may have lost its work to later ones.
  std::vector<Move> moves;
  for (size_t p = 0; p < draft.parts.size(); ++p) {
    const Draft::Part& part = draft.parts[p];
    if (is_faint(part)) continue;
    Move move{draft, -kBaseCost};
    // What is left of a base no longer than the spacing is noise.
    if (!part.is_peak && part.log_length.value < part.log_length.floor + 0.5) {
      move.draft.log_noise.value =
          std::log(std::hypot(std::exp(draft.log_noise.value), std::exp(part.log_sd.value)));
    }
    if (p == 0) move.draft.parts[0] = faint_part();
    if (p > 0) move.draft.parts.erase(move.draft.parts.begin() + static_cast<ptrdiff_t>(p));
    if (part.is_peak) move.cost = charge_for(move.draft) - charge_for(draft);
    if (DraftObjective(move.draft, design_).at(move.draft) < draft.objective + 2 * peak_cost())
      moves.push_back(move);
  }
  return moves;
}

std::pair<Draft, Draft> StructureSearch::grown(Draft draft) {
  const auto grow = [&] {
    bool has_grown = false;
    for (bool again = true; again;) {
      has_grown = add_peaks(draft) || has_grown;
      again = take_best(draft, slow_moves(draft));
      has_grown = has_grown || again;
    }
    return has_grown;
  };
  grow();
  const auto first_peak =
      std::ranges::find(draft.parts, true, &Draft::Part::is_peak) - draft.parts.begin();
  const std::vector<Draft::Part> parts = draft.parts;
  bool has_changed = false;
  for (size_t p = 0; p < parts.size(); ++p) {
    if (parts[p].is_peak && std::cmp_not_equal(p, first_peak)) continue;
    has_changed = take_best(draft, smoothness_moves(draft, p)) || has_changed;
  }
  if (has_changed) grow();
  while (take_best(draft, removal_moves(draft))) continue;
  const std::vector<Move> others = compare(smoothness_moves(draft, 0));
  return {draft, others.empty() ? draft : others[0].draft};
}

}  // namespace loeve
