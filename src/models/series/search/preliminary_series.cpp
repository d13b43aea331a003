#include "models/series/search/preliminary_series.hpp"

#include "models/series/search/covariate_search.hpp"
#include "models/series/search/cycle_search.hpp"
#include "models/series/search/day_constants.hpp"
#include "models/series/search/day_shape.hpp"
#include "models/series/search/event_search.hpp"
#include "models/series/search/mean_curve.hpp"
#include "models/series/search/odd_days.hpp"
#include "models/series/search/peak_search.hpp"
#include "models/series/search/recurrence_search.hpp"
#include "models/series/search/series_priors.hpp"

namespace loeve {

std::unique_ptr<PreliminaryMixture> preliminary_mixture(const TrainingData& data,
                                                        const Context& context) {
  if (data.has_curves)
    return std::make_unique<PreliminaryCurves>(with_known_periods(plain_spec(2, data), data), data,
                                               context);
  return std::make_unique<PreliminarySeries>(
      with_known_periods(with_holidays(structural_spec(data), data), data), data, context);
}

void PreliminaryMixture::fit(const Rows& rows, const std::string& stage) {
  Effort effort = series::kSearchEffort;
  effort.is_refit = true;
  spec_ = optimised(spec_, GroupedRows(subsampled(rows, data_.plan.structure_rows)), stage, effort,
                    context_);
}

void PreliminaryCurves::fit(const Rows& rows, const std::string& stage) {
  PreliminaryMixture::fit(rows, stage);
  if (spec_.mean.curve) return;
  const GroupedRows design(subsampled(rows, data_.plan.structure_rows));
  spec_.mean =
      visible_part(choose_mean_curve(spec_, design, data_, context_.options.grid), spec_, design);
  spec_ = optimised(spec_, design, stage + " about the mean", series::kSearchEffort, context_);
}

PreliminaryModel::Cavities PreliminaryMixture::cavities(const Rows& rows) const {
  const auto [moments, objective] = spec_.leave_one_out(GroupedRows({}, rows));
  return {moments, objective};
}

bool PreliminarySeries::add_cycle(SearchDriver<SeriesSpec>& driver, const GroupedRows& design) {
  if (const std::optional<SeriesSpec> weekly =
          data_.plan.is_automatic ? with_week(spec_, data_) : std::nullopt) {
    spec_ = driver.fitted(*weekly);
    return true;
  }
  if (std::ranges::count_if(spec_.parts, &SeriesSpec::Component::is_peak) >=
      std::min(series::kMostCycles, context_.options.mixture.max_peaks))
    return false;
  std::vector<Move<SeriesSpec>> moves = cycle_moves(spec_, design, data_);
  // A resonance has a broad peak, which a cycle with many harmonics would only imitate.
  if (!moves.empty() && spec_.seasonality() == nullptr)
    std::ranges::move(peak_moves(spec_, design, data_, driver, kPi / kHalfRange / 2),
                      std::back_inserter(moves));
  const SeriesSpec before = spec_;
  const bool had_seasonality = spec_.seasonality() != nullptr;
  if (!driver.take_best(spec_, moves)) return false;
  spec_.note_gains(before);
  // Lines that are not needed shrink away, and without them a rare day looks like a usual one.
  if (const auto whole = had_seasonality ? std::nullopt : with_all_seasonal_lines(spec_, data_))
    spec_ = driver.fitted(*whole);
  return true;
}

std::pair<std::unique_ptr<PreliminaryModel>, double> PreliminarySeries::with_events(
    const Rows& rows, const Tensor& is_wild) const {
  if (!data_.plan.is_automatic) return {};
  std::optional<Move<SeriesSpec>> move = with_recurring_events(spec_, rows, is_wild, data_);
  if (!move) return {};
  return after(std::move(*move));
}

std::pair<std::unique_ptr<PreliminaryModel>, double> PreliminarySeries::with_jump(
    const Rows& rows) const {
  if (!data_.plan.is_automatic || context_.options.rising) return {};
  std::vector<Move<SeriesSpec>> moves =
      jump_moves(spec_, GroupedRows(rows_for_jumps(spec_, rows, data_.plan.structure_rows)),
                 data_.sampling.spacing);
  if (moves.empty()) return {};
  return after(std::move(moves[0]));
}

std::pair<std::unique_ptr<PreliminaryModel>, double> PreliminarySeries::after(
    Move<SeriesSpec> move) const {
  auto richer = std::make_unique<PreliminarySeries>(*this);
  richer->spec_ = std::move(move.spec);
  richer->spec_.inverse_hessian.clear();
  return {std::move(richer), move.cost};
}

bool PreliminarySeries::refine(SearchDriver<SeriesSpec>& driver, const GroupedRows& design) {
  // A flag that the rows cannot judge is taken at its word.
  for (const SeriesSpec& flagged : with_holiday_flags(spec_, data_)) {
    const SeriesSpec tried = driver.best_start({flagged});
    if (tried.objective < spec_.objective + series::kUsualCost) spec_ = tried;
  }
  const double day = day_of(spec_, data_);
  const bool has_periodic_variance =
      day > 0 && driver.take_best(spec_, {{with_daily_periodic_variance(spec_, day, data_),
                                           series::kPeriodicVarianceCost}});
  const std::optional<Move<SeriesSpec>> forms =
      with_covariate_forms(spec_, shaped_period(spec_, data_), design, data_, driver);
  const bool has_forms = forms && driver.take_best(spec_, {*forms});
  // A heat wave is odd only as far as the covariates do not explain it.
  return driver.take_best(spec_, odd_day_moves(spec_, data_)) || has_forms || has_periodic_variance;
}

bool PreliminarySeries::grow(const Rows& rows, bool is_cleaned) {
  const bool seeks_events = data_.plan.is_automatic;
  // A meter's large steps are part of its rate.
  const bool seeks_jumps = seeks_events && is_cleaned && !context_.options.rising;
  const int64_t most = data_.plan.structure_rows;
  const GroupedRows design(seeks_jumps ? rows_for_jumps(spec_, rows, most)
                                       : subsampled(rows, most));
  SearchDriver<SeriesSpec> driver(is_cleaned ? "seeking jumps" : "seeking cycles", design,
                                  series::kSearchEffort, context_);
  spec_ = driver.best_start({spec_});
  // A move on other rows than the last fit's must not take the credit for fitting those.
  if (seeks_jumps && rows.size() > most) spec_ = driver.fitted(spec_);
  // Until its periodic variance and its covariates' forms are known, a day's changes would pass for
  // further cycles.
  const auto awaits_periodic_variance = [&] {
    const bool has_day_types =
        spec_.seasonality() != nullptr && spec_.effect<DayTypes>() != nullptr;
    const bool has_covariates = spec_.effect<NumericCovariate>() != nullptr &&
                                shaped_period(spec_, data_) > 0 && !with_week(spec_, data_);
    return seeks_events && !is_cleaned && (has_day_types || has_covariates);
  };
  bool has_grown = seeks_events && is_cleaned && refine(driver, design);
  while (
      (seeks_jumps && driver.take_best(spec_, jump_moves(spec_, design, data_.sampling.spacing))) ||
      (seeks_events && driver.take_best(spec_, month_day_moves(spec_, design, data_))) ||
      (!awaits_periodic_variance() && add_cycle(driver, design)))
    has_grown = true;
  return has_grown;
}

}  // namespace loeve
