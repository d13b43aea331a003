#include "models/series/search/series_search.hpp"

#include "gp/kernels/matern.hpp"
#include "gp/search/local_scale.hpp"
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
      local_scale(x, values.square().mean(1).sqrt(), at::arange(x.size(0))).square();
  return number(local.square().mean() / local.mean().square());
}

/// The spec whose first base is faint, and has given its variance to the noise.
SeriesSpec without_base(SeriesSpec spec) {
  spec.log_noise.value =
      std::log(std::hypot(std::exp(spec.log_noise.value), std::exp(spec.parts[0].log_sd.value)));
  spec.parts[0] = {2, SeriesSpec::Component::kFaint, series::kFaintSd.parameter(),
                   series::kFaintLength.parameter()};
  return spec;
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
    // Only a forecast from few rows needs the structural model's firm belief in steady cycles.
    if (part.is_peak()) part.log_length.sd = series::kPeakLength.sd;
  }
  if (data_.has_curves) first = with_mean_curve(with_mean_curve(driver_.fitted(first)));

  std::vector<SeriesSpec> starts;
  for (double length = 2 * kHalfRange; starts.empty() || length > data_.sampling.spacing;
       length /= series::kGridRatio)
    starts.emplace_back(first).parts[0].log_length.value = std::log(length);
  SeriesSpec best = driver_.fitted(driver_.best_start(starts));
  Moves moves = smoothness_moves(best, 0);
  moves.push_back({without_base(best), -series::kBaseCost});
  driver_.take_best(best, moves);
  return best;
}

SeriesSearch::Moves SeriesSearch::slow_moves(const SeriesSpec& spec) const {
  Moves moves;
  // A slope's weight is integrated out, so it pays for itself.
  if (spec.mean.slope_sd == 0)
    moves.emplace_back(Move<SeriesSpec>{spec}).spec.mean.slope_sd = series::kSlopeSd;
  if (std::ssize(spec.parts) - count_peaks(spec) >= 2) return moves;
  // The base splits into a slow one and a quick one, which must start apart to part at all.
  moves.push_back({spec, series::kBaseCost});
  std::vector<SeriesSpec::Component>& parts = moves.back().spec.parts;
  if (parts[0].kind == SeriesSpec::Component::kFaint) {
    parts[0] = base_part(2, data_);
    return moves;
  }
  const double apart = std::log(series::kGridRatio);
  SeriesSpec::Component quick = base_part(1, data_);
  quick.log_sd.value = parts[0].log_sd.value - 2 * apart;
  quick.log_length.value = std::max(parts[0].log_length.value - apart, quick.log_length.floor);
  parts[0].log_length.value += apart;
  parts[0].order = std::max<int64_t>(parts[0].order, 3);
  parts.push_back(quick);
  return moves;
}

SeriesSearch::Moves SeriesSearch::smoothness_moves(const SeriesSpec& spec, size_t part) const {
  Moves moves;
  const SeriesSpec::Component& present = spec.parts[part];
  // A waveform of many harmonics has too many states to be made smoother.
  const int64_t highest = present.harmonics() > 1 ? (present.harmonics() > 2 ? 1 : 2)
                          : present.is_peak()     ? 3
                                                  : kHighestOrder;
  for (const int64_t order : series::kBaseOrders) {
    if (order == present.order || order > highest || present.kind == SeriesSpec::Component::kFaint)
      continue;
    SeriesSpec changed = spec;
    changed.parts[part].order = order;
    for (SeriesSpec::Component& other : changed.parts) {
      if (present.kind == SeriesSpec::Component::kPeak && other.kind == present.kind)
        other.order = order;
    }
    if (!present.is_peak() || is_affordable(changed, data_)) moves.push_back({changed});
  }
  return moves;
}

SeriesSpec SeriesSearch::grown(SeriesSpec spec) {
  const size_t first_count = spec.parts.size();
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
  bool has_seen_peak = false;
  for (size_t p = spec.parts.size() == first_count ? 1 : 0; p < spec.parts.size(); ++p) {
    if (spec.parts[p].kind != SeriesSpec::Component::kPeak || !std::exchange(has_seen_peak, true))
      driver_.take_best(spec, smoothness_moves(spec, p));
  }
  // The peaks may have taken over the base's work.
  if (count_peaks(spec) > 0 && spec.parts[0].kind != SeriesSpec::Component::kFaint)
    driver_.take_best(spec, {{without_base(spec), -series::kBaseCost}});
  join_close_peaks(spec, data_.sampling.bin());
  return spec;
}

}  // namespace loeve
