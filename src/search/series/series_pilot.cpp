#include "search/series/series_pilot.hpp"

#include "search/series/cycle_search.hpp"
#include "search/series/event_search.hpp"
#include "search/series/mean_curve.hpp"
#include "search/series/peak_search.hpp"
#include "search/series/series_priors.hpp"

namespace loeve {
namespace {

constexpr int kMostCycles = 3;

}  // namespace

SeriesPilot::SeriesPilot(const TrainingData& data, const Context& context)
    : data_(data),
      context_(context),
      spec_(with_given_periods(data.has_curves ? plain_spec(2, data) : structural_spec(data), data,
                               context.options)) {}

void SeriesPilot::fit(const Rows& rows, const std::string& stage) {
  const GroupedRows design(subsampled(rows, data_.has_curves, series::kStructureRows));
  Effort effort = series::kSearchEffort;
  effort.is_refit = true;
  spec_ = optimised(spec_, design, stage, effort, context_);
  if (!data_.has_curves || spec_.mean.curve) return;
  spec_.mean =
      visible_part(choose_mean_curve(spec_, design, data_, context_.options.grid), spec_, design);
  spec_ = optimised(spec_, design, stage + " about the mean", series::kSearchEffort, context_);
}

Pilot::Cavities SeriesPilot::cavities(const Rows& rows) const {
  const auto [moments, objective] = spec_.leave_one_out(GroupedRows({}, rows));
  return {moments, objective};
}

bool SeriesPilot::grow(const Rows& rows, bool is_cleaned) {
  if (data_.has_curves) return false;
  const GroupedRows design(subsampled(rows, false, series::kStructureRows));
  SearchDriver<SeriesSpec> driver(is_cleaned ? "seeking jumps" : "seeking cycles", design,
                                  series::kSearchEffort, context_);
  spec_ = driver.best_start({spec_});
  const Options& options = context_.options;
  const bool seeks_events = options.model == "auto";
  int64_t cycles = std::ranges::count_if(spec_.parts, &SeriesSpec::Component::is_peak);
  bool has_grown = false;
  for (bool again = true; again; has_grown = has_grown || again) {
    again = seeks_events && ((is_cleaned && design.rows().size() == rows.size() &&
                              driver.take_best(spec_, jump_moves(spec_, design))) ||
                             driver.take_best(spec_, month_day_moves(spec_, design, data_)));
    if (again) continue;
    const bool has_room = cycles < std::min<int64_t>(kMostCycles, options.mixture.max_peaks);
    if (!has_room) break;
    // A resonance has a broad peak, which a cycle with many harmonics would only imitate.
    std::vector<Move<SeriesSpec>> moves = cycle_moves(spec_, design, data_);
    if (!moves.empty() && spec_.effect(Role::kCycle) == nullptr)
      std::ranges::move(peak_moves(spec_, design, data_, driver, kPi / kHalfRange / 2),
                        std::back_inserter(moves));
    again = driver.take_best(spec_, moves);
    cycles = std::ranges::count_if(spec_.parts, &SeriesSpec::Component::is_peak);
  }
  return has_grown;
}

}  // namespace loeve
