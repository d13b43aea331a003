#include "data/calendar/calendar.hpp"
#include "data/calendar/date_rules.hpp"
#include "data/calendar/opening_hours.hpp"
#include "data/dataset.hpp"
#include "support/series.hpp"
#include "workflow/storage/model_file.hpp"

/// Days, dates and the data's own calendar.
namespace loeve {
namespace {

double date_of(const std::string& text) {
  return parse_date(text, DateOrder::kYearFirst).value().seconds;
}

Dataset on_dates(const std::vector<std::string>& texts) {
  Dataset at = dated({});
  for (const std::string& text : texts) at.x.push_back(date_of(text));
  return at;
}

Tensor is_one_of(const Tensor& x, const std::vector<std::string>& texts) {
  return at::isin((x / kDay).floor() * kDay, to_tensor(on_dates(texts).x)).to(kReal);
}

Tensor weekdays_of(const Tensor& x) {
  return ((x - kFirstMonday).remainder(kWeek) / kDay).floor();
}

std::vector<std::string> next_dates(const Dataset& data, int64_t count) {
  std::vector<std::string> texts;
  for (const double x : decode_model(encode_model(train(data)), "").ahead(count).x)
    texts.push_back(format_input(x, data.schema.x[0]));
  return texts;
}

/// Two peaks on a working day, and one broad one on a day off.
Tensor commuters(const Tensor& x, const Tensor& is_off) {
  const Tensor hour = x.remainder(kDay) / 3600;
  const auto bump = [&](double at, double width) {
    return (-((hour - at) / width).square() / 2).exp();
  };
  return 20 + at::where(is_off, 40 * bump(14, 3), 100 * bump(8, 1.2) + 80 * bump(17.5, 1.5));
}

}  // namespace

TEST(DateRules, KnowEasterAndTheNthWeekdays) {
  const auto days = [](const DateRule& rule, int year) {
    return static_cast<double>(rule.days(year, year).at(0)) * kDay;
  };
  for (const char* easter : {"1954-04-18", "1981-04-19", "2008-03-23", "2024-03-31", "2038-04-25"})
    EXPECT_EQ(days({DateRule::kEaster}, std::stoi(easter)), date_of(easter));
  EXPECT_EQ(days({DateRule::kNthWeekday, 11, 4, 4, 1}, 2018), date_of("2018-11-23"));
  EXPECT_EQ(days({DateRule::kNthWeekday, 5, 5, 1}, 2021), date_of("2021-05-31"));
  EXPECT_EQ((DateRule{DateRule::kFixed, 2, 29}.days(2021, 2024).size()), 1);
}

TEST(Dates, APeakOrAClosureOnFixedDates) {
  const Tensor x = date_of("2020-01-01") + steps(0, 1096) * kDay;
  std::vector<std::string> peaks;
  for (const int year : {2020, 2021, 2022}) {
    for (const int day : {22, 23, 24}) peaks.push_back(fmt::format("{}-12-{}", year, day));
  }
  const Tensor is_shut = is_one_of(x, {"2020-12-25", "2021-12-25", "2022-12-25"});
  for (uint64_t seed = 0; seed < 3; ++seed) {
    Dataset data = dated(rows_of(x, 100 + 200 * is_one_of(x, peaks), 5, seed));
    if (seed > 0) data.y = to_vector(to_tensor(data.y) * (1 - is_shut));
    const Fit fit = decode_model(encode_model(train(data)), "");
    const Tensor found = fit.predict(on_dates({"2023-12-21", "2023-12-22", "2023-12-23",
                                               "2023-12-24", "2023-12-25"}))
                             .mean;
    EXPECT_LT(gap(found, to_tensor(std::array{100., 300., 300., 300., seed > 0 ? 0. : 100.})), 15)
        << seed;
    EXPECT_THAT(fit.summary(), HasSubstr("23 December"));
  }
}

TEST(Dates, AFeastThatMoves) {
  const Tensor x = date_of("2020-01-01") + steps(0, 1096) * kDay;
  const Tensor is_feast = is_one_of(
      x, {"2020-11-26", "2021-11-25", "2022-11-24", "2020-04-12", "2021-04-04", "2022-04-17"});
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Fit fit =
        train(dated(rows_of(x, 100 + 10 * (weekdays_of(x) > 4) + 200 * is_feast, 5, seed)));
    const Tensor found =
        fit.predict(on_dates({"2023-04-09", "2023-04-16", "2023-11-23", "2023-11-24"})).mean;
    EXPECT_LT(gap(found, to_tensor(std::array{310., 110., 300., 100.})), 15) << seed;
    EXPECT_THAT(fit.summary(),
                AllOf(HasSubstr("Easter"), HasSubstr("the fourth Thursday of November")));
  }
}

TEST(Dates, AHolidayIsADayOff) {
  const Scratch scratch;
  Options options;
  options.holidays = scratch.write(
      "days.csv", "date,name\n2024-03-29,Good Friday\n2024-05-01,\n2024-07-04,Never seen\n");
  const Tensor x = date_of("2024-01-01") + steps(0, 180) * kDay;
  for (uint64_t seed = 0; seed < 3; ++seed) {
    // The last history has no holiday at all.
    const Tensor own = seed < 2 ? x : x.slice(0, 125);
    const Tensor is_off =
        (weekdays_of(own) > 4) | (is_one_of(own, {"2024-03-29", "2024-05-01"}) > 0);
    const Fit fit = decode_model(
        encode_model(train(dated(rows_of(own, 100 - 60 * is_off.to(kReal), 3, seed)), options)),
        "");
    EXPECT_LT(gap(fit.predict(on_dates({"2024-07-03", "2024-07-04", "2024-07-06"})).mean,
                  to_tensor(std::array{100., 40., 40.})),
              8)
        << seed;
    EXPECT_THAT(refit(fit, dated({{date_of("2024-06-29")}, {40}})).summary(),
                HasSubstr("Never seen"));
  }
  EXPECT_THAT(refusal([&] { train(rows_of(steps(0, 30), steps(0, 30), 1), options); }),
              HasSubstr("needs one series of dates"));
  options.holidays = scratch.write("bad.csv", "date\n2024-03-29\nsoon\n");
  EXPECT_THAT(refusal([&] { train(dated(rows_of(x, x * 0, 1)), options); }), HasSubstr("bad.csv"));
}

TEST(Days, AShapeFollowsTheKindOfDayAndItsNoiseTheHour) {
  const Tensor x = date_of("2024-03-04") + steps(0, 24 * 32) * 3600;
  const Tensor is_off = (weekdays_of(x) > 4) | (is_one_of(x, {"2024-03-13", "2024-04-03"}) > 0);
  const Tensor signal = commuters(x, is_off) - 60;
  const Tensor sd = 1 + 3 * ((x.remainder(kDay) / 3600 - 12).abs() < 5).to(kReal);
  const Dataset all = dated(noisy(x, signal, sd, 0));
  Options options;
  options.holiday_dates = {"2024-04-03"};
  // The first holiday is not listed, and must not blur the Wednesdays.
  const Fit fit = decode_model(
      encode_model(train(rows_at(all, to_vector<int64_t>(steps(0, 24 * 29))), options)), "");
  const Prediction next = fit.predict(fit.ahead(72));
  EXPECT_LT(rmse(next.mean, signal.slice(0, -72)), 2.5);
  EXPECT_GT(number(next.sd_observed[12] / next.sd_observed[2]), 1.8);
  EXPECT_NEAR(
      number(fit.sample(fit.ahead(13), {600, 1, false, true})[12].std() / next.sd_observed[12]), 1,
      0.15);
  EXPECT_EQ(summary_of(fit)["periods"].size(), 2);
}

TEST(Days, AnOddDayIsNotCarriedIntoTheNext) {
  const Tensor x = date_of("2024-03-04") + steps(0, 24 * 32) * 3600;
  const Tensor usual = commuters(x, weekdays_of(x) > 4);
  // It rains on four days, and the last of them ends the history.
  const Tensor rain = is_one_of(x, {"2024-03-07", "2024-03-16", "2024-03-25", "2024-04-02"}) *
                      (x.remainder(kDay) * (kPi / kDay)).sin();
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Dataset all = dated(rows_of(x, usual * (1 - 0.7 * rain), 2, seed));
    const Fit fit = train(rows_at(all, to_vector<int64_t>(steps(0, 24 * 30))));
    EXPECT_LT(rmse(fit.predict(fit.ahead(48)).mean, usual.slice(0, -48)), 3) << seed;
    const Dataset past = dated({.x = to_vector(x.slice(0, 24 * 29))});
    EXPECT_LT(gap(decode_model(encode_model(fit), "").predict(past).sd_latent,
                  fit.predict(past).sd_latent),
              1e-9);
  }
}

TEST(Days, AWildRowDoesNotChooseTheDaysOff) {
  const Tensor x = date_of("2024-03-04") + steps(0, 24 * 28) * 3600;
  const Tensor usual = commuters(x, weekdays_of(x) > 4) - 60;
  for (uint64_t seed = 0; seed < 3; ++seed) {
    Dataset data = dated(rows_of(x.slice(0, 0, -48), usual.slice(0, 0, -48), 2, seed));
    data.y[24 * (15 + seed) + 4] = 54321;
    const Fit fit = train(data);
    EXPECT_LT(rmse(fit.predict(fit.ahead(48)).mean, usual.slice(0, -48)), 2) << seed;
  }
}

TEST(Days, AShapeThatShiftsALittleKeepsTheExactDay) {
  const Tensor x = date_of("2024-03-04") + steps(0, 24 * 28) * 3600;
  const Tensor early = x + (x - x[0]) * 1e-3;
  const Json periods =
      summary_of(train(dated(rows_of(x, commuters(early, weekdays_of(x) > 4), 2))))["periods"];
  ASSERT_EQ(periods.size(), 2);
  for (const Json& one : periods)
    EXPECT_THAT(one["period"].get<double>(), testing::AnyOf(kDay, kWeek));
}

TEST(Days, AWeekWithoutEvidenceIsNotAnnounced) {
  const Tensor x = date_of("2024-03-04") + steps(0, 24 * 21) * 3600;
  const Json periods = summary_of(train(dated(rows_of(x, 10 * cycle(x, kDay), 1))))["periods"];
  ASSERT_EQ(periods.size(), 1);
  EXPECT_EQ(periods[0]["words"], "1 day");
}

TEST(Calendars, OpeningHours) {
  const Tensor all = date_of("2024-03-04") + steps(0, 24 * 27) * 3600;
  const Tensor hour = all.remainder(kDay) / 3600;
  const Tensor x = all.masked_select((hour >= 8) & (hour <= 17) & (weekdays_of(all) < 6) &
                                     (steps(0, 24 * 27) != 58));
  const Dataset data = dated(rows_of(x, 50 + 10 * cycle(x, kDay), 2));
  const std::vector<std::string> next = next_dates(data, 11);
  EXPECT_THAT(next[0], HasSubstr("2024-04-01T08:00"));
  EXPECT_THAT(next[10], HasSubstr("2024-04-02T08:00"));
  EXPECT_EQ(fill(train(data), data).rows.size(), data.size() + 1);
}

TEST(Calendars, ClosedDaysNeedMoreThanChance) {
  const Tensor all = date_of("2024-01-01") + steps(0, 63) * kDay;
  EXPECT_THAT(
      next_dates(
          dated(rows_of(all.masked_select(weekdays_of(all) != 0), at::zeros({54}, kReal), 1)), 1),
      ElementsAre("2024-03-05"));
  for (uint64_t seed = 0; seed < 20; ++seed) {
    Random random{seed};
    const Tensor hours = date_of("2024-01-01") + steps(0, 24 * 16) * 3600;
    EXPECT_FALSE(
        OpeningHours(hours.masked_select(normals(random, {24 * 16}) > -1), 3600, {}).has_closed())
        << seed;
  }
}

TEST(Calendars, TwiceAMonthAndLastWorkingDays) {
  const auto series = [](const std::function<std::vector<double>(int64_t)>& days) {
    std::vector<double> x;
    for (int64_t month = 612; month < 630; ++month)
      std::ranges::copy(days(month), std::back_inserter(x));
    return dated(rows_of(to_tensor(x), steps(0, std::ssize(x)), 1));
  };
  EXPECT_THAT(next_dates(series([](int64_t month) {
                           return std::vector{month_day(month, 1), month_day(month, 15)};
                         }),
                         3),
              ElementsAre("2022-07-01", "2022-07-15", "2022-08-01"));
  EXPECT_THAT(next_dates(series([](int64_t month) {
                           return std::vector{month_day(month, 15), month_day(month, 31)};
                         }),
                         2),
              ElementsAre("2022-07-15", "2022-07-31"));
  EXPECT_THAT(
      next_dates(series([](int64_t month) {
                   const double last = month_day(month, 31);
                   return std::vector{
                       last - kDay * std::max(0.0, number(weekdays_of(scalar_tensor(last))) - 4)};
                 }),
                 2),
      ElementsAre("2022-07-29", "2022-08-31"));
}

TEST(Days, TheTrendHoldsNoneOfTheDailySwing) {
  const Tensor x = date_of("2023-03-06") + steps(0, 24 * 28) * 3600;
  const Tensor usual = commuters(x, weekdays_of(x) >= 5);
  const Dataset data = dated(noisy(x, usual + 300, 0.06 * usual));
  const Part trend = train(data).components(dated({.x = data.x}))[0];
  EXPECT_EQ(trend.name, "trend");
  EXPECT_LT(number(trend.mean.view({28, 24}).mean(0).std()), 0.02 * number(usual.std()));
}

}  // namespace loeve
