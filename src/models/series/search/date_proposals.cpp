#include <numeric>
#include "models/series/search/interventions.hpp"

namespace loeve {
namespace {

/// The scores of the whole days that the rows span.
class DayScores {
 public:
  DayScores(const LooScores& scores, const TrainingData& data)
      : scores_(scores),
        days_(std::llround(data.sampling.extent * data.scaling.x.unit / kDay) + 2 * kMargin + 1) {
    std::iota(days_.begin(), days_.end(),
              std::llround(data.scaling.x.to_user(data.sampling.first) / kDay) - kMargin);
    edges_ = to_vector(DaySet(days_, data.scaling).edges());
    usual_ = usual_score(on(days_));
  }

  /// They count from 1 January 1970.
  const std::vector<int64_t>& days() const { return days_; }
  int first_year() const { return year_of(static_cast<double>(days_.front()) * kDay); }
  int last_year() const { return year_of(static_cast<double>(days_.back()) * kDay); }
  double gain_of(const std::vector<int64_t>& some) const {
    return recurring_gain(on(some), usual_);
  }

 private:
  /// The model's clock stays within so many days of the date.
  static constexpr int64_t kMargin = 7;

  std::vector<double> on(const std::vector<int64_t>& some) const {
    std::vector<double> found;
    for (const int64_t day : some) {
      const int64_t place = day - days_.front();
      if (place >= 0 && day <= days_.back())
        scores_.add_between(edges_[2 * place], edges_[2 * place + 1], found);
    }
    return found;
  }

  const LooScores& scores_;
  std::vector<int64_t> days_;
  std::vector<double> edges_;
  double usual_;
};

DateRule day_beside(DateRule rule, int step) {
  const int day = static_cast<int>(rule.day) + step;
  if (rule.kind == DateRule::kFixed && rule.offset == 0 && day >= 1 &&
      (day <= 28 || (day <= 31 && rule.month == 12))) {
    rule.day = day;
  } else {
    rule.offset += step;
  }
  return rule;
}

/// All the dates that were found make one term.
void add_date(SeriesSpec& spec, const NamedDays::Entry& entry, Tensor sds) {
  std::vector<NamedDays::Entry> entries;
  const auto earlier =
      std::ranges::find(spec.terms, Role{Role::kDates},
                        [](const SeriesSpec::LearnedTerm& one) { return one.term.effect->role(); });
  if (earlier != spec.terms.end()) {
    entries = earlier->term.as<NamedDays>()->entries();
    sds = at::cat({earlier->term.sds, sds});
    spec.terms.erase(earlier);
  }
  entries.push_back(entry);
  spec.terms.push_back({{std::make_shared<NamedDays>(entries, /*are_holidays=*/false), sds}});
}

void add_month_day(SeriesSpec& spec, const Scale& seconds, double day, Tensor sds) {
  std::vector<double> days;
  if (const auto earlier = spec.take_out<MonthDays>()) {
    days = earlier->term.as<MonthDays>()->days();
    sds = at::cat({earlier->term.sds, sds});
  }
  days.push_back(day);
  spec.terms.push_back({{std::make_shared<MonthDays>(seconds, days), sds}});
}

}  // namespace

bool has_days(const TrainingData& data) {
  return data.schema.x[0].is_date && data.sampling.spacing * data.scaling.x.unit < 1.5 * kDay;
}

std::vector<Proposal> propose_dates(const SeriesSpec& spec, const LooScores& scores,
                                    const TrainingData& data) {
  using namespace series;
  if (!has_days(data) || data.sampling.extent * data.scaling.x.unit < kYear) return {};
  const DayScores days(scores, data);
  struct Guess {
    DateRule rule;
    double cost;
    double gain;
  };
  std::vector<Guess> guesses;
  const auto consider = [&](DateRule rule, double rivals) {
    for (const bool only_working_days : {false, true}) {
      rule.only_working_days = only_working_days;
      const Guess guess{rule, event_cost(rivals * (only_working_days ? 2 : 1)),
                        days.gain_of(rule.days(days.first_year() - 1, days.last_year() + 1))};
      if (guess.gain > guess.cost) guesses.push_back(guess);
      if (rule.kind != DateRule::kFixed) break;
    }
  };
  for (const DateRule& rule : all_date_rules()) {
    // A fourth weekday is often the last too. Custom breaks the tie for the last, but for the
    // American Thanksgiving.
    const bool is_fourth = rule.kind == DateRule::kNthWeekday && rule.day == 4;
    const int rank = !is_fourth ? 0 : rule.month == 11 && rule.weekday == 4 ? -1 : 1;
    // Most rules share their days with others.
    consider(rule, kYear / kDay + rank);
  }
  for (const DateRule& known : spec.dates) {
    for (const int step : {-1, 1}) consider(day_beside(known, step), 2);
  }
  std::ranges::sort(guesses, {}, [](const Guess& guess) { return guess.cost - guess.gain; });
  guesses.resize(std::min(std::ssize(guesses), kTestedProposals));

  std::vector<Proposal> all;
  for (const auto& [rule, cost, gain] : guesses) {
    const NamedDays::Entry entry{rule.name(), DaySet(rule.days(days.first_year() - kYearsOfDates,
                                                               days.last_year() + kYearsOfDates),
                                                     data.scaling)};
    all.push_back({entry.days.holds(scores.points().x).to(kReal), cost,
                   [entry, rule = rule](SeriesSpec& grown, double size, double /*gain*/) {
                     grown.dates.push_back(rule);
                     add_date(grown, entry, at::full({1}, size, kReal));
                   },
                   gain});
  }
  return all;
}

std::vector<Proposal> propose_month_days(const SeriesSpec& /*spec*/, const LooScores& scores,
                                         const TrainingData& data) {
  const Scale& seconds = data.scaling.x;
  if (!has_days(data) || data.scaling.clock.steps() != Clock::Steps::kPlain ||
      data.sampling.extent * seconds.unit < series::kFewOccasions * kMonth)
    return {};
  const DayScores days(scores, data);
  const Tensor numbers = to_tensor(days.days());
  // −1 is the last day.
  const Tensor choices = at::constant_pad_nd(at::arange(1, 32, kReal), {0, 1}, -1);
  const Tensor is_on = on_month_days((numbers.to(kReal) + 0.5) * kDay, choices) > 0;
  const double cost = event_cost(static_cast<double>(choices.size(0)));
  std::vector<Proposal> all;
  for (int64_t k = 0; const double day : to_vector(choices)) {
    const double gain =
        days.gain_of(to_vector<int64_t>(numbers.masked_select(is_on.select(1, k++))));
    if (gain <= cost) continue;
    all.push_back({MonthDays(seconds, {day}).columns(scores.points()).view(-1), cost,
                   [seconds, day](SeriesSpec& grown, double size, double /*gain*/) {
                     add_month_day(grown, seconds, day, at::full({1}, size, kReal));
                   },
                   gain});
  }
  return all;
}

}  // namespace loeve
