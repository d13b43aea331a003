#include "models/series/search/date_search.hpp"

#include <numeric>

namespace loeve {
namespace {

double seconds_at(double x, const TrainingData& data) {
  return data.scaling.x.to_user(x);
}

}  // namespace

bool has_days(const TrainingData& data) {
  return data.schema.x[0].is_date && data.sampling.spacing * data.scaling.x.unit < 1.5 * kDay;
}

std::vector<DateGuess> guess_dates(const LooScores& loo_scores, const std::vector<DateRule>& taken,
                                   const TrainingData& data) {
  using namespace series;
  if (!has_days(data) || data.sampling.span * data.scaling.x.unit < kYear) return {};
  // The model's clock stays within a few days of the date.
  const auto first =
      static_cast<int64_t>(std::floor(seconds_at(loo_scores.first(), data) / kDay)) - 7;
  std::vector<int64_t> days(std::llround(data.sampling.span * data.scaling.x.unit / kDay) + 15);
  std::iota(days.begin(), days.end(), first);
  const std::vector<double> edges = to_vector(DaySet(days, data.scaling).edges());
  const auto pulls_on = [&](const std::vector<int64_t>& some) {
    std::vector<double> found;
    for (const int64_t day : some) {
      if (day >= first && day <= days.back())
        loo_scores.add_between(edges[2 * (day - first)], edges[2 * (day - first) + 1], found);
    }
    return found;
  };
  const double usual = usual_score(pulls_on(days));
  const int first_year = year_of(static_cast<double>(first) * kDay) - 1;
  const int last_year = year_of(static_cast<double>(days.back()) * kDay) + 1;
  std::vector<DateGuess> guesses;
  const auto consider = [&](DateRule rule, double cost) {
    for (const bool only_working_days : {false, true}) {
      rule.only_working_days = only_working_days;
      const double gain = recurring_gain(pulls_on(rule.days(first_year, last_year)), usual);
      guesses.push_back({rule, cost + (only_working_days ? kUsualCost : 0), gain});
      if (rule.kind != DateRule::kFixed) break;
    }
  };
  for (const DateRule& rule : all_date_rules()) {
    const bool is_fourth = rule.kind == DateRule::kNthWeekday && rule.day == 4;
    consider(rule, kDateCost + (!is_fourth                              ? 0
                                : rule.month == 11 && rule.weekday == 4 ? -kFourthWeekdayCost
                                                                        : kFourthWeekdayCost));
  }
  for (const DateRule& known : taken) {
    for (const int step : {-1, 1}) {
      DateRule beside = known;
      const int day = static_cast<int>(beside.day) + step;
      if (beside.kind == DateRule::kFixed && beside.offset == 0 && day >= 1 &&
          (day <= 28 || (day <= 31 && beside.month == 12))) {
        beside.day = day;
      } else {
        beside.offset += step;
      }
      consider(beside, kDayBesideCost);
    }
  }
  const auto end = guesses.begin() + kTestedDates;
  std::ranges::partial_sort(guesses, end, {},
                            [](const DateGuess& guess) { return guess.cost - guess.gain; });
  return {guesses.begin(), end};
}

NamedDays::Entry entry_of(const DateRule& rule, const TrainingData& data) {
  return {rule.name(),
          DaySet(rule.days(year_of(seconds_at(data.x_min, data)) - series::kYearsOfDates,
                           year_of(seconds_at(data.x_max, data)) + series::kYearsOfDates),
                 data.scaling)};
}

}  // namespace loeve
