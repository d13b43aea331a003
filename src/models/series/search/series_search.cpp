#include "models/series/search/series_search.hpp"

#include "gp/kernels/matern.hpp"
#include "gp/search/local_scale.hpp"
#include "models/series/search/interventions.hpp"
#include "models/series/search/mean_curve.hpp"
#include "models/series/search/peak_search.hpp"

namespace loeve {
namespace {

int64_t count_peaks(const SeriesSpec& spec) {
  return std::ranges::count_if(spec.parts, &SeriesSpec::Component::is_peak);
}

/// How many times more a periodogram scatters than under one variance: the mean square of the
/// innovations' local variance, over its squared mean.
double storminess(const SeriesSpec& spec, const GroupedRows& design) {
  const auto [x, values] = spec.innovations(design)[0];
  const Tensor local =
      local_scale(x, values.square().mean(1).sqrt(), at::arange(x.size(0)), series::kRowsOfStretch)
          .square();
  return number(local.square().mean() / local.mean().square());
}

/// A peak that lies within a bin or a linewidth of an earlier one only mends that one's shape, so
/// the two are one cycle.
void join_close_peaks(SeriesSpec& spec, double bin) {
  for (auto part = spec.parts.begin(); part != spec.parts.end(); ++part) {
    const auto earlier = std::find_if(spec.parts.begin(), part, [&](const auto& other) {
      const double width = std::exp(-std::min(part->log_length.value, other.log_length.value));
      return other.is_peak() &&
             std::abs(other.frequency.value - part->frequency.value) < std::max(bin, width);
    });
    if (part->kind == SeriesSpec::Component::kPeak && earlier != part) part->cycle = earlier->cycle;
  }
}

}  // namespace

SeriesSpec SeriesSearch::with_mean_curve(SeriesSpec spec) {
  whole_mean_ = choose_mean_curve(spec, design_, data_, context_.options.grid);
  spec.mean = visible_part(whole_mean_, spec, design_);
  return driver_.fitted(spec);
}

SeriesSpec SeriesSearch::plain(const SeriesSpec& structure) {
  SeriesSpec first = plain_spec(2, data_);
  std::ranges::copy_if(structure.parts, std::back_inserter(first.parts),
                       &SeriesSpec::Component::is_peak);
  if (!structure.terms.empty()) first.terms = structure.terms;
  first.cycles = structure.cycles;
  first.variance_basis = structure.variance_basis;
  first.shared_variance = structure.shared_variance;
  first.noise_variance = structure.noise_variance;
  first.parts[0].follows_day = true;
  for (SeriesSpec::Component& part : first.parts) {
    // Only a forecast from few rows needs the structural model's firm belief in deterministic
    // seasonality.
    if (part.is_peak()) part.log_length.sd = series::kPeakLength.sd;
  }
  if (data_.has_curves) first = with_mean_curve(with_mean_curve(driver_.fitted(first)));

  std::vector<SeriesSpec> starts;
  for (double length = 2 * kHalfRange; starts.empty() || length > data_.sampling.spacing;
       length /= series::kGridRatio) {
    for (const double noise : series::kStartNoiseSds) {
      SeriesSpec& start = starts.emplace_back(first);
      start.parts[0].log_length.value = std::log(length);
      start.log_noise.value = std::log(noise);
    }
  }
  SeriesSpec best = driver_.fitted(driver_.best_start(starts));
  Moves moves = smoothness_moves(best, 0, data_);
  SeriesSpec noise_alone = best;
  noise_alone.parts[0] = faint_part();
  noise_alone.log_noise.value =
      std::log(std::hypot(std::exp(best.log_noise.value), std::exp(best.parts[0].log_sd.value)));
  if (driver_.best_start({noise_alone}).objective < best.objective + series::kFaintMargin)
    moves.push_back({noise_alone, -series::kBaseCost});
  driver_.take_best(best, moves);
  return best;
}

SeriesSearch::Moves SeriesSearch::slow_moves(const SeriesSpec& spec) const {
  Moves moves;
  if (spec.mean.slope_sd == 0) {
    moves.push_back({spec, series::kTrendCost});
    moves.back().spec.mean.slope_sd = series::kSlopeSd;
  }
  if (std::ssize(spec.parts) - count_peaks(spec) >= 2) return moves;
  // A second base is either the slow and smooth one of the two, or the quick and rough one.
  const SeriesSpec::Component& first = spec.parts[0];
  const bool is_faint = first.kind == SeriesSpec::Component::kFaint;
  for (const bool slow : {true, false}) {
    SeriesSpec::Component part = base_part(slow ? 3 : 1, data_);
    const auto [longer, larger] = slow ? series::kSlowBaseShifts : series::kQuickBaseShifts;
    const double from = slow ? std::max(first.log_length.value, 0.0) : first.log_length.value;
    part.log_length.value = std::max(from + longer, part.log_length.floor);
    part.log_sd.value = is_faint ? series::kBaseSd.centre : first.log_sd.value + larger;
    moves.push_back({spec, series::kBaseCost});
    std::vector<SeriesSpec::Component>& parts = moves.back().spec.parts;
    if (slow) {
      parts[0].log_sd.value += series::kYieldedShift;
      parts[0].log_length.value += series::kYieldedShift;
    }
    (is_faint ? parts[0] : parts.emplace_back()) = part;
  }
  return moves;
}

std::vector<Move<SeriesSpec>> smoothness_moves(const SeriesSpec& spec, size_t part,
                                               const TrainingData& data) {
  std::vector<Move<SeriesSpec>> moves;
  const SeriesSpec::Component& present = spec.parts[part];
  for (const int64_t order : series::kBaseOrders) {
    // A waveform of many harmonics has too many states to be made smoother.
    const int64_t highest = present.harmonics() > 1 ? (present.harmonics() > 2 ? 1 : 2)
                            : present.is_peak()     ? 3
                                                    : kHighestOrder;
    if (order == present.order || present.kind == SeriesSpec::Component::kFaint || order > highest)
      continue;
    SeriesSpec changed = spec;
    for (size_t p = 0; p < changed.parts.size(); ++p) {
      // Single peaks change together.
      if (p != part &&
          (present.kind != SeriesSpec::Component::kPeak || changed.parts[p].kind != present.kind))
        continue;
      changed.parts[p].log_length.value +=
          series::kLengthPerRoughness *
          (1.0 / static_cast<double>(order) - 1.0 / static_cast<double>(present.order));
      changed.parts[p].order = order;
    }
    if (!present.is_peak() || is_affordable(changed, data)) moves.push_back({changed});
  }
  return moves;
}

SeriesSearch::Moves SeriesSearch::removal_moves(const SeriesSpec& spec) const {
  // A part found early may have lost its work to later ones.
  Moves moves;
  for (size_t p = 0; p < spec.parts.size(); ++p) {
    const SeriesSpec::Component& part = spec.parts[p];
    if (part.kind == SeriesSpec::Component::kFaint || (part.is_peak() && part.frequency.is_fixed()))
      continue;
    moves.push_back({spec, part.is_peak() ? -peak_cost(data_) : -series::kBaseCost});
    SeriesSpec& fewer = moves.back().spec;
    // What is left of a base no longer than the spacing is noise.
    if (!part.is_peak() && part.log_length.value < part.log_length.floor + series::kNoiseLikeLength)
      fewer.log_noise.value =
          std::log(std::hypot(std::exp(spec.log_noise.value), std::exp(part.log_sd.value)));
    if (p == 0) fewer.parts[0] = faint_part();
    if (p > 0) fewer.parts.erase(fewer.parts.begin() + static_cast<ptrdiff_t>(p));
  }
  // Windows of a long series may miss a jump, and then say nothing against it.
  if (const auto* jumps = spec.effect<Jumps>();
      jumps != nullptr && design_.x().size(0) == data_.rows.size()) {
    moves.push_back({spec, -event_cost(static_cast<double>(data_.rows.size())) *
                               static_cast<double>(jumps->gaps().size(0))});
    moves.back().spec.take_out<Jumps>();
  }
  std::erase_if(moves, [&](const Move<SeriesSpec>& move) {
    return driver_.best_start({move.spec}).objective + move.cost >
           spec.objective + peak_cost(data_);
  });
  return moves;
}

SeriesSpec SeriesSearch::grown(SeriesSpec spec) {
  const auto grow = [&] {
    do {
      for (SeriesSpec before = spec; count_peaks(spec) < context_.options.mixture.max_peaks &&
                                     driver_.take_best(spec, peak_moves(spec, data_, driver_));
           before = spec) {
        spec.note_gains(before);
        // The peak stays, but is announced only on what a short or stormy series can really tell.
        double& cost = spec.cycles.back().cost;
        cost = cost * storminess(spec, design_) +
               repeat_cost(std::abs(spec.parts.back().frequency.value), data_);
      }
    } while (driver_.take_best(spec, slow_moves(spec)));
  };
  const size_t first_count = spec.parts.size();
  grow();
  bool has_changed = false;
  bool has_seen_peak = false;
  for (size_t p = spec.parts.size() == first_count ? 1 : 0; p < spec.parts.size(); ++p) {
    if (spec.parts[p].kind == SeriesSpec::Component::kPeak && std::exchange(has_seen_peak, true))
      continue;
    has_changed = driver_.take_best(spec, smoothness_moves(spec, p, data_)) || has_changed;
  }
  if (has_changed) grow();
  while (driver_.take_best(spec, removal_moves(spec))) continue;
  join_close_peaks(spec, data_.sampling.bin());
  return spec;
}

}  // namespace loeve
