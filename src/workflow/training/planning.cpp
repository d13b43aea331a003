#include "workflow/training/planning.hpp"

#include <set>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/calendar/calendar.hpp"
#include "gp/search/observation_search.hpp"
#include "gp/validation/constants.hpp"
#include "models/evolutionary/cell_grid.hpp"
#include "models/series/search/peak_search.hpp"

namespace loeve {
namespace {

/// The more rows there are, the less a fold moves the optimum and the nearer the objective is to a
/// parabola. So a refit takes this many steps over the rows, up to the most.
constexpr int64_t kRefitRowSteps = 4000;
/// A forecast's origin hides so small a share of more rows than this that it needs no refit.
constexpr int64_t kMostRefittedOriginRows = 700;
constexpr int64_t kMostRefitSteps = 4;
/// A fold holds out a fifth of the rows however many there are, so it always needs some steps.
constexpr int kFewestFoldSteps = 2;

/// On dates a plain number counts rows. It counts seconds, as in version 0.2, where it is long
/// enough for that, unless so many rows make a day, a week or a year.
double period_length(const std::string& text, const TrainingData& data) {
  const double length = parse_duration(text, data.schema.x[0], "`periods`").length;
  if (!data.schema.x[0].is_date || !is_digit(text.back())) return length;
  const double step = data.sampling.step * data.scaling.x.unit;
  for (const double usual : {kDay, kWeek, kYear}) {
    if (std::abs(length * step / usual - 1) < 1e-3) return usual;
  }
  return length < 2 * step ? length * step : length;
}

std::vector<KnownPeriod> given_periods(const TrainingData& data, const Options& options) {
  std::vector<KnownPeriod> periods;
  for (const std::string& text : options.periods) {
    const double length = period_length(text, data);
    if (2 * kPi * data.scaling.x.unit / length > highest_visible(data) * 1.001)
      fail(
          "`periods` has {}, which is shorter than two of the data's steps; give it in the units "
          "of x",
          shown(text));
    periods.push_back({length, true});
  }
  return periods;
}

std::map<std::string, std::vector<int64_t>> given_holidays(const TrainingData& data,
                                                           const Options& options) {
  std::map<std::string, std::set<int64_t>> days;
  for (const std::string& text : options.holiday_dates) {
    const size_t end = std::min(text.find(' '), text.size());
    const std::optional<Instant> date = parse_date(text.substr(0, end), DateOrder::kYearFirst);
    if (!date)
      fail("`holiday_dates` has {}, but each must start with a date such as 2024-12-25",
           shown(text));
    const std::string_view name = trim(std::string_view(text).substr(end));
    days[name.empty() ? "a holiday" : std::string(name)].insert(
        static_cast<int64_t>(std::floor(date->seconds / kDay)));
  }
  if (!days.empty() && (data.schema.x.size() > 1 || !data.schema.x[0].is_date || data.has_curves ||
                        data.sampling.spacing * data.scaling.x.unit > 1.5 * kDay))
    fail("`holidays` needs one series of dates, a day apart or less; give a covariate instead");
  if (days.size() > limits::kCategories)
    fail(
        "`holidays` has {} different names, over the limit of {}; give each holiday one name for "
        "all its years",
        days.size(), limits::kCategories);
  std::map<std::string, std::vector<int64_t>> holidays;
  for (const auto& [name, own] : days) holidays[name] = {own.begin(), own.end()};
  return holidays;
}

/// Sets `observes` and `bins`, for a series or curves under a model that searches.
void plan_noise(Plan& plan, const TrainingData& data, const Options& options, Monitor& monitor) {
  // Bins would hide the very rows that call for another noise.
  const bool has_cue = plan.is_automatic && options.noise == "auto" &&
                       data.recorded.size() > sizes::kFittedRows &&
                       looks_non_gaussian(data.recorded.y());
  if (plan.observes) return;
  const bool is_too_long = data.rows.size() > sizes::kMostObservedRows;
  if (has_cue && is_too_long)
    monitor.warn(
        "y has many zeros or wild values, but so many rows get Gaussian noise by default; consider "
        "`noise=robust`");
  if (!data.has_curves && (is_too_long || !has_cue) &&
      number(data.rows.count().sum()) > sizes::kFittedRows)
    plan.bins = harmless_bins(data.rows);
  plan.observes = !is_too_long && plan.bins == 0 && !data.cells;
}

/// Whether a series has one row on each of enough even steps.
bool is_signal(const TrainingData& data) {
  const int64_t rows = data.rows.size();
  return rows >= sizes::kFewestComparedSignalRows && rows <= sizes::kMostObservedRows &&
         !data.cells && data.sampling.distinct == rows &&
         static_cast<double>(rows) * data.sampling.step >=
             sizes::kLeastFilledShare * data.sampling.span &&
         CellGrid::of(data.rows.x(), data.sampling.step);
}

}  // namespace

Plan make_plan(const TrainingData& data, const Options& options, bool searches,
               const TrainingRequest& request, Monitor& monitor) {
  const int64_t rows = data.rows.size();
  const bool is_field = data.rows.inputs() > 1;
  const bool is_series = !is_field && !data.has_curves;
  Plan plan{.is_automatic = options.model == "auto",
            .observes = data.recorded.limits().defined() || asks_for_observation_model({}, options),
            .periods = options.periods.empty() ? request.periods : given_periods(data, options),
            .holidays = given_holidays(data, options)};
  if (is_field) {
    plan.observes = plan.observes || (plan.is_automatic && (rows <= sizes::kMostObservedFieldRows ||
                                                            looks_non_gaussian(data.recorded.y())));
    plan.tries_lattice = plan.is_automatic && rows >= sizes::kFewestLatticeRows;
    plan.tries_periodogram = plan.tries_lattice && rows <= sizes::kMostPeriodogramRows;
  } else if (searches && options.model != "evolutionary") {
    plan_noise(plan, data, options, monitor);
  }

  const int64_t kept = plan.bins > 0 ? plan.bins : rows;
  plan.fitted_rows = is_field || !searches ? kept : std::min(kept, sizes::kFittedRows);
  plan.structure_rows = std::min(kept, sizes::kStructureRows);
  plan.conditions_all = kept <= (is_field ? limits::kExactFieldRows : sizes::kFittedRows);
  if ((is_series ? data.sampling.distinct : rows) < sizes::kFewestToHoldOut) return plan;

  using validation::kFolds;
  // Fewer folds test as many rows in all. A field's folds are thinned instead, up to a point.
  const int64_t enough = kFolds * validation::kEnoughTests;
  plan.folds = data.has_curves ? kFolds
               : is_field      ? (rows > enough ? validation::kFewestFolds : kFolds)
                          : std::clamp(enough / plan.fitted_rows, validation::kFewestFolds, kFolds);
  plan.tests_forecasts = plan.is_automatic && is_series;
  plan.fills_gaps = !(plan.tests_forecasts && request.only_forecasts);
  plan.tries_evolutionary = plan.tests_forecasts && plan.fills_gaps && options.standardise &&
                            !options.race_network && plan.bins == 0 && is_signal(data);
  plan.origin_steps = static_cast<int>(
      is_series ? std::min(kMostRefitSteps, (kRefitRowSteps - 1) / plan.fitted_rows)
                : kMostRefitSteps);
  plan.fold_steps = std::max(kFewestFoldSteps, plan.origin_steps);
  if (is_series && plan.fitted_rows > kMostRefittedOriginRows) plan.origin_steps = 0;
  return plan;
}

Json describe(const Plan& plan) {
  return {{"chooses_noise", plan.observes},
          {"bins", plan.bins},
          {"structure_rows", plan.structure_rows},
          {"fitted_rows", plan.fitted_rows},
          {"folds", plan.folds},
          {"tests_forecasts", plan.tests_forecasts},
          {"fold_steps", plan.fold_steps},
          {"origin_steps", plan.origin_steps},
          {"tries_evolutionary", plan.tries_evolutionary},
          {"tries_lattice", plan.tries_lattice},
          {"tries_periodogram", plan.tries_periodogram}};
}

}  // namespace loeve
