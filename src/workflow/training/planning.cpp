#include "workflow/training/planning.hpp"

#include <absl/strings/str_replace.h>
#include <set>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/calendar/calendar.hpp"
#include "gp/search/observation_choices.hpp"
#include "gp/validation/constants.hpp"
#include "models/series/search/peak_search.hpp"

namespace loeve {
namespace {

/// The more rows there are, the less a fold moves the optimum and the nearer the objective is to a
/// parabola. So a refit takes this many steps over the rows, up to the most.
constexpr int64_t kRefitRowSteps = 4000;
/// A forecast's origin hides few rows, so one step refits it, and past this many rows it needs
/// none.
constexpr int64_t kMostRefittedOriginRows = 700;
constexpr int64_t kMostRefitSteps = 4;
/// A fold holds out a fifth of the rows however many there are, so it always needs some steps.
constexpr int kFewestFoldSteps = 2;

/// On dates a plain number counts rows.
double period_length(const std::string& text, const TrainingData& data) {
  const double length = parse_duration(text, data.schema.x[0], "`periods`").length;
  if (!data.schema.x[0].is_date || !is_digit(text.back())) return length;
  const double step = data.sampling.step * data.scaling.x.unit;
  if (const std::optional<double> usual = usual_period(length * step)) return *usual;
  // So many rows would never come round, and so many seconds would.
  if (length > data.sampling.span / data.sampling.step && length >= 2 * step)
    fail(
        "`periods` has {0}, which on dates counts rows, and is longer than the data; write {0}s "
        "for seconds, or a length such as 1d",
        text);
  return length * step;
}

std::vector<KnownPeriod> given_periods(const TrainingData& data, const Options& options,
                                       const TrainingRequest& request) {
  std::vector<KnownPeriod> periods;
  if (options.periods.empty()) {
    periods = request.periods;
    periods.resize(std::min<size_t>(periods.size(), series::kMostCycles));
  }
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
    // Calendars mark the later years of a lunar holiday so.
    const std::string name =
        absl::StrReplaceAll(std::string(trim(std::string_view(text).substr(end))),
                            {{" (estimated)", ""}, {", estimated)", ")"}});
    days[name.empty() ? "a holiday" : name].insert(
        static_cast<int64_t>(std::floor(date->seconds / kDay)));
  }
  if (!days.empty() &&
      (!data.schema.x[0].is_date || data.sampling.spacing * data.scaling.x.unit > 1.5 * kDay))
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
void plan_noise(Plan& plan, const TrainingData& data, const Options& options) {
  // Bins would hide the very rows that call for another noise.
  const bool has_cue = plan.is_automatic && options.noise == "auto" &&
                       data.recorded.size() > sizes::kFittedRows &&
                       (looks_non_gaussian(data.recorded.y()) || rests_on_zero(data.recorded.y()));
  if (plan.observes) return;
  const bool is_too_long = data.rows.size() > sizes::kMostObservedRows && !has_cue;
  if (!data.has_curves && !has_cue && number(data.rows.count().sum()) > sizes::kFittedRows)
    plan.bins = harmless_bins(data.rows);
  plan.observes = !is_too_long && plan.bins == 0 && !data.cells;
}

/// Fewer folds test as many rows in all.
constexpr int64_t kRowsForAllFolds = validation::kFolds * validation::kEnoughTests;

Plan with_folds(Plan plan, int64_t points, int64_t folds) {
  if (points < sizes::kFewestToHoldOut) return plan;
  plan.folds = folds;
  plan.fold_steps = plan.origin_steps = kMostRefitSteps;
  return plan;
}

Plan for_field(Plan plan, const TrainingData& data) {
  const int64_t rows = data.rows.size();
  plan.observes = plan.observes || (plan.is_automatic && (rows <= sizes::kMostObservedFieldRows ||
                                                          looks_non_gaussian(data.recorded.y())));
  plan.fitted_rows = rows;
  plan.structure_rows = std::min(rows, sizes::kStructureRows);
  plan.conditions_all = rows <= limits::kExactFieldRows;
  // A field's folds are thinned, up to a point.
  return with_folds(plan, rows,
                    rows > kRowsForAllFolds ? validation::kFewestFolds : validation::kFolds);
}

Plan for_series(Plan plan, const TrainingData& data, const TrainingRequest& request) {
  plan = with_folds(plan, data.sampling.distinct,
                    std::clamp(kRowsForAllFolds / plan.fitted_rows, validation::kFewestFolds,
                               validation::kFolds));
  if (plan.folds == 0) return plan;
  plan.tests_forecasts = plan.is_automatic;
  plan.fills_gaps = !(plan.tests_forecasts && request.only_forecasts);
  plan.fold_steps = static_cast<int>(std::clamp<int64_t>((kRefitRowSteps - 1) / plan.fitted_rows,
                                                         kFewestFoldSteps, kMostRefitSteps));
  plan.origin_steps = plan.fitted_rows > kMostRefittedOriginRows ? 0 : 1;
  return plan;
}

}  // namespace

Plan make_plan(const TrainingData& data, const Options& options, bool searches,
               const TrainingRequest& request) {
  Plan plan{.is_automatic = options.model == "auto",
            .observes = data.recorded.limits().defined() || asks_for_observation_model({}, options),
            .periods = given_periods(data, options, request),
            .holidays = given_holidays(data, options)};
  if (data.rows.inputs() > 1) return for_field(std::move(plan), data);
  if (searches) plan_noise(plan, data, options);
  const int64_t kept = plan.bins > 0 ? plan.bins : data.rows.size();
  plan.fitted_rows = searches ? std::min(kept, sizes::kFittedRows) : kept;
  plan.structure_rows = std::min(kept, sizes::kStructureRows);
  plan.conditions_all = kept <= sizes::kFittedRows;
  return data.has_curves ? with_folds(std::move(plan), data.rows.size(), validation::kFolds)
                         : for_series(std::move(plan), data, request);
}

Json describe(const Plan& plan) {
  return {{"chooses_noise", plan.observes},
          {"bins", plan.bins},
          {"structure_rows", plan.structure_rows},
          {"fitted_rows", plan.fitted_rows},
          {"folds", plan.folds},
          {"tests_forecasts", plan.tests_forecasts},
          {"fold_steps", plan.fold_steps},
          {"origin_steps", plan.origin_steps}};
}

}  // namespace loeve
