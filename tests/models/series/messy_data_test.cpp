#include "data/calendar/calendar.hpp"
#include "data/calendar/clock.hpp"
#include "fit/prediction_table.hpp"
#include "support/fields.hpp"
#include "support/series.hpp"

namespace loeve {

// Series as they really come. The default must get each right with no settings.

namespace {

Dataset poisson_rows(const Tensor& t, const Tensor& means) {
  Random random{0};
  Dataset data{to_vector(t)};
  for (const double mean : to_vector(means)) {
    double count = 0;
    for (double time = -std::log(random.uniform()); time < mean; time -= std::log(random.uniform()))
      ++count;
    data.y.push_back(count);
  }
  return data;
}

}  // namespace

TEST(MessySeries, WildValuesAreListedAndDiscounted) {
  for (const std::vector<size_t>& wild : {std::vector<size_t>{100}, {100, 101}}) {
    Dataset data = rows_of(steps(0, 240), 900 + 400 * cycle(steps(0, 240), 24), 40);
    for (const size_t row : wild) data.y[row] = 90'000;
    const Fit fit = train(data);
    const Dataset future = rows_of(steps(240, 264), 900 + 400 * cycle(steps(240, 264), 24), 40, 1);
    EXPECT_LT(fit.evaluate(future).scores.rmse, 60);
    EXPECT_LT(half_band(fit, future), 120);
    EXPECT_EQ(summary_of(fit)["outliers"].size(), wild.size());
    EXPECT_EQ(summary_of(fit)["outliers"][0]["y"], 90'000);
  }
}

TEST(MessySeries, LevelShiftsAreSharpAndListed) {
  const Tensor t = steps(0, 150);
  for (const double earlier : {0.0, -15.0}) {
    const Fit fit =
        train(rows_of(t, 20 + 2 * cycle(t, 7) + 40 * (t >= 100) + earlier * (t >= 40), 0.4));
    const Json jumps = summary_of(fit)["jumps"];
    ASSERT_EQ(jumps.size(), earlier == 0 ? 1 : 2);
    EXPECT_EQ(jumps.back()["place"], 100);
    EXPECT_NEAR(jumps.back()["size"].get<double>(), 40, 1);
    EXPECT_NEAR(number(fit.predict(points({99, 100})).mean.diff()),
                40 + number(2 * cycle(steps(99, 101), 7).diff()), 1);
    EXPECT_LT(half_band(fit, fit.ahead(7)), 3);
  }
}

TEST(MessySeries, CountsAreNeverNegative) {
  const Tensor t = steps(0, 140);
  const Fit fit = train(poisson_rows(t, 60 * (-t / 35).exp() * (1 + 0.4 * cycle(t, 7))));
  EXPECT_EQ(summary_of(fit)["noise"], "counts");
  EXPECT_GE(number(fit.predict(fit.ahead(40)).mean.min()), 0);
  EXPECT_LT(number(fit.predict(fit.ahead(40)).mean.max()), 3);
  EXPECT_GE(number(fit.quantiles(fit.ahead(40), {0.001}).min()), 0);
  for (const bool observed : {false, true})
    EXPECT_GE(number(fit.sample(fit.ahead(40), {.count = 200, .observed = observed}).min()), 0);
}

TEST(MessySeries, TheBandIsNarrowWhereAllAreZeros) {
  const Tensor t = steps(0, 240);
  Dataset data = rows_of(t, 1 + 11 * (2 * kPi / 12 * t).cos(), 4);
  for (double& y : data.y) y = std::max(0.0, std::round(y));
  const Tensor band = train(data).quantiles(points({240, 246}), {0.025, 0.975});
  EXPECT_GT(number(band[0].diff()), 10);
  EXPECT_LE(number(band[1].abs().max()), 1);
}

TEST(MessySeries, WeekendsKeepTheirOwnShape) {
  const auto load = [](const Tensor& t) {
    return (-(t.remainder(24) - 13).square() / 18).exp() * (30 - 22 * (t.remainder(168) >= 120));
  };
  const Dataset data = rows_of(steps(0, 672), load(steps(0, 672)), 1);
  const Fit fit = train(data);
  const Tensor truth = load(steps(672, 840));
  EXPECT_LT(rmse(fit.predict(fit.ahead(168)).mean, truth),
            rmse(to_tensor(data.y).slice(0, 504), truth));
  EXPECT_THAT((std::vector<double>{summary_of(fit)["periods"][0]["period"],
                                   summary_of(fit)["periods"][1]["period"]}),
              testing::UnorderedElementsAre(24, 168));
  const Tensor kernel = fit.kernel(points({0, 24, 168}));
  EXPECT_GT(number(kernel[0][2]), 1.05 * number(kernel[0][1]));
}

TEST(MessySeries, SeasonsAndNoiseGrowWithTheLevel) {
  const auto grown = [](const Tensor& t, uint64_t seed) {
    Dataset data = rows_of(t, t / 100 + 0.25 * cycle(t, 12), 0.05, seed);
    for (double& y : data.y) y = std::exp(y);
    return data;
  };
  const Fit fit = train(grown(steps(0, 180), 0));
  EXPECT_EQ(summary_of(fit)["transform"], "log");
  EXPECT_GE(fit.evaluate(grown(steps(180, 204), 1)).scores.coverage, 0.85);
  EXPECT_LT(fit.evaluate(grown(steps(180, 204), 1)).scores.mae, 0.5);
  EXPECT_EQ(summary_of(train(grown(steps(0, 180), 0),
                             {.noise = "gaussian", .transform = "none"}))["transform"],
            "none");
}

TEST(MessySeries, APriceStaysAtItsLastLevel) {
  Random random{0};
  const Tensor price = 100 + normals(random, {250}).cumsum(0) + 40 * (steps(0, 250) >= 240);
  const Fit fit = train({to_vector(steps(0, 250)), to_vector(price)});
  EXPECT_LT(gap(fit.predict(fit.ahead(30)).mean, price[-1]), 4);
}

TEST(MessySeries, RoundedValuesGiveSmoothSlopes) {
  const Tensor x = even(0, 10, 300);
  const Fit fit = train({to_vector(x), to_vector((1.2 * x + (0.6 * x).sin()).round())});
  EXPECT_LT(rmse(fit.slopes(points(to_vector(x))).mean, 1.2 + 0.6 * (0.6 * x).cos()), 0.25);
}

TEST(MessySeries, DetectionLimitsAreUsed) {
  const Tensor t = steps(0, 300);
  for (const double sign : {1.0, -1.0}) {
    Dataset data = rows_of(t, 1 + 6 * (kPi / 150 * t).cos().square(), 0.4);
    for (double& y : data.y) {
      data.limit.push_back(static_cast<int8_t>(y < 2 ? -sign : 0));
      y = sign * std::max(y, 2.0);
    }
    EXPECT_NEAR(sign * number(train(data).predict(points({75, 225})).mean.mean()), 1.1, 0.35);
  }
}

TEST(Calendar, StepsAheadFollowTheData) {
  const auto next = [](const std::vector<double>& dates, int64_t count) {
    const Fit fit =
        train(dated(rows_of(to_tensor(dates), scalar_tensor(0), 1)), {.model = "mixture"});
    return format_date(fit.ahead(count).x.back(), false);
  };
  const auto months = [](int64_t step, int day) {
    std::vector<double> dates;
    for (int64_t month = 648 - 20 * step; month < 648; month += step)
      dates.push_back(month_day(month, day));
    return dates;
  };
  EXPECT_EQ(next(months(1, 1), 12), "2024-12-01T00:00:00");
  EXPECT_EQ(next(months(1, 31), 2), "2024-02-29T00:00:00");
  EXPECT_EQ(next(months(3, 1), 2), "2024-04-01T00:00:00");
  EXPECT_EQ(next(months(12, 1), 2), "2025-01-01T00:00:00");
  const Tensor days = steps(0, 26);
  EXPECT_EQ(
      next(to_vector(month_day(648, 1) + kDay * days.masked_select(days.remainder(7) < 5)), 1),
      "2024-01-29T00:00:00");
}

TEST(Calendar, AHabitFollowsTheLocalClock) {
  // Clocks in Berlin went forward on 31 March 2024, at 01:00 UTC.
  const double change = month_day(650, 31) + 3600;
  const auto habit = [&](int64_t first, int64_t end) {
    const Tensor x = change + 3600 * steps(first, end);
    const Tensor offset = 3600 + 3600 * (x >= change).to(kReal);
    Dataset data =
        dated(rows_of(x, 10 * (-(((x + offset) / 3600).remainder(24) - 8).square() / 4).exp(), 0.3,
                      end + 1000),
              true);
    data.utc_offset = to_vector(offset);
    return data;
  };
  EXPECT_LT(train(habit(-300, 60)).evaluate(habit(60, 108)).scores.rmse, 0.4);
  EXPECT_LT(
      train(habit(-300, -10), {.timezone = "Europe/Berlin"}).evaluate(habit(-10, 40)).scores.rmse,
      0.4);
}

TEST(Calendar, DaysOfTheMonthAreEffects) {
  for (const double day : {1.0, -1.0}) {
    const Tensor x = month_day(636, 1) + kDay * steps(0, 500);
    const Tensor signal = 50 + 30 * on_month_days(x, at::full({1}, day, kReal)).view(-1);
    const Fit fit = train(dated(rows_of(x.slice(0, 0, 455), signal.slice(0, 0, 455), 2)));
    EXPECT_LT(gap(fit.predict(fit.ahead(45)).mean, signal.slice(0, 455)), 2);
  }
}

TEST(Calendar, OneWildRowIsNoDayOfTheMonth) {
  const Tensor t = steps(0, 200);
  const Fit fit =
      train(dated(rows_of(month_day(636, 1) + kDay * t, 50 + t / 30 + 30 * (t == 100), 1)));
  for (const Part& part : fit.components(fit.ahead(40))) EXPECT_NE(part.name, "month_days");
}

TEST(Jobs, ComponentsPartATrendFromASeason) {
  const Tensor t = steps(0, 144);
  const std::vector<Part> parts =
      train(rows_of(t, t / 10 - 7 + 2 * cycle(t, 12), 0.3)).components(points(to_vector(t)));
  EXPECT_EQ(parts.at(1).name, "cycle_12");
  EXPECT_LT(rmse(parts[0].mean, t / 10 - 7), 0.15);
  EXPECT_LT(rmse(parts[1].mean, 2 * cycle(t, 12)), 0.15);
  EXPECT_LT(rmse((parts[1].mean - 2 * cycle(t, 12)) / parts[1].sd, scalar_tensor(0)), 2);
}

TEST(Jobs, ACovariateHasItsEffectAndAUselessOneNone) {
  const auto weather = [](const Tensor& t, uint64_t seed) {
    Random random{seed, 5};
    const Tensor columns = 15 + 4 * normals(random, {t.size(0), 2});
    Dataset data = rows_of(t, 100 - 3 * columns.select(1, 0) + 6 * cycle(t, 7), 1, seed);
    data.covariates = to_vector(columns);
    data.schema.covariates = {{"temp"}, {"dice"}};
    return data;
  };
  const Fit fit = train(weather(steps(0, 150), 0));
  EXPECT_LT(fit.evaluate(weather(steps(150, 178), 1)).scores.rmse, 1.5);
  const Json effects = summary_of(fit)["effects"];
  EXPECT_NEAR(effects[0]["effect"].get<double>(), -3, 0.1);
  EXPECT_NEAR(effects[0]["sd"].get<double>(), 0.02, 0.01);
  EXPECT_NEAR(effects[1]["effect"].get<double>(), 0, 0.06);
  EXPECT_THAT(refusal([&] { fit.predict(fit.ahead(1)); }), HasSubstr("'temp'"));

  for (Dataset data : {hills(scattered(150, 2)), visits(40, 6)}) {
    Random random{9};
    data.schema.covariates = {{"dose"}};
    for (double& y : data.y) y += 0.5 * data.covariates.emplace_back(random.normal());
    EXPECT_NEAR(summary_of(train(data))["effects"][0]["effect"].get<double>(), 0.5, 0.05);
  }
}

TEST(Jobs, ATotalGetsTheNoiseOfItsRows) {
  const Fit fit = train(rows_of(steps(0, 200), 200 + 30 * cycle(steps(0, 200), 7), 15));
  const double sd =
      number(fit.sample(fit.ahead(28), {.count = 1000, .observed = true}).sum(0).std());
  EXPECT_GT(sd, 80);
  EXPECT_LT(sd, 160);
}

TEST(Jobs, ObservedPathsAreAsWideAsTheBandOnErrorBarsAndAWildRow) {
  Dataset data = rows_of(steps(0, 80), cycle(steps(0, 80), 20), 0.5);
  data.y_err.assign(80, 0.5);
  data.y[40] = 300;
  const Fit fit = train(data);
  Dataset at = fit.ahead(3);
  at.y_err = {0.5, 2, 8};
  const Tensor paths = fit.sample(at, {.count = 4000, .observed = true});
  const Tensor band = fit.quantiles(at, {0.1, 0.9});
  const Tensor inside = (paths > band.slice(1, 0, 1)) & (paths < band.slice(1, 1));
  EXPECT_LT(gap(inside.to(kReal).mean(1), scalar_tensor(0.8)), 0.03);
}

TEST(Jobs, AFarPointEarnsAWarningAtAnySpan) {
  for (const double span : {10.0, 11.0}) {
    const Tensor line = even(0, span, 6);
    const Fit fit = train(hills(at::cartesian_prod({line, line})), {.model = "mixture"});
    EXPECT_TRUE(warn_of_unknown_ground(fit, points({2 * span, 1}, 2), Monitor::silent()));
    EXPECT_FALSE(warn_of_unknown_ground(fit, points({1.1 * span, 1}, 2), Monitor::silent()));
  }
}

TEST(Jobs, NewRowsExtendARandomWalk) {
  Random random{1};
  const Tensor walk = normals(random, {229}).cumsum(0);
  const Fit fit = train({to_vector(steps(0, 200)), to_vector(walk.slice(0, 0, 200))});
  Recorder recorder;
  const Fit updated =
      update(fit, {to_vector(steps(200, 229)), to_vector(walk.slice(0, 200))}, recorder);
  EXPECT_EQ(recorder.reports, 0);
  EXPECT_EQ(recorder.warnings, "");
  EXPECT_EQ(updated.ahead(1).x[0], 229);
  EXPECT_NEAR(number(updated.predict(updated.ahead(1)).mean), number(walk[-1]), 1);
}

TEST(Jobs, NewRowsAtANewLevelAreFollowedAsAFreshFitFollowsThem) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Fit fit = train(rows_of(steps(0, 150), 50 + 3 * cycle(steps(0, 150), 12), 1, seed));
    const Fit updated =
        update(fit, rows_of(steps(150, 180), 90 + 3 * cycle(steps(150, 180), 12), 1, seed + 9));
    EXPECT_LT(rmse(updated.predict(updated.ahead(12)).mean, 90 + 3 * cycle(steps(180, 192), 12)),
              1.5)
        << seed;
  }
}

TEST(Jobs, ThePredictionIsContinuousAtTheEndOfTheData) {
  const Prediction near = train(wave()).predict(grid_points(19.9, 20.3, 401));
  EXPECT_LT(number(near.mean.diff().abs().max()), 0.005);
  EXPECT_LT(number(near.sd_observed.diff().abs().max()), 0.005);
}

TEST(Jobs, ALongitudeGoesRoundTheSphere) {
  const Tensor x =
      scattered(200, 2) * at::tensor({36., 14.}, kReal) + at::tensor({180., 0.}, kReal);
  const Dataset data = noisy_field(
      x, 2 * x.select(1, 0).deg2rad().sin() * x.select(1, 1).deg2rad().cos(), scalar_tensor(0.1));
  const Scratch folder;
  save(train(data, {.sphere = true}), folder / "model");
  const Tensor mean = load(folder / "model").predict(points({-100, 0, 260, 0}, 2)).mean;
  EXPECT_LT(gap(mean[0], mean[1]), 1e-12);
  EXPECT_NEAR(number(mean[0]), -1.97, 0.15);
  Recorder recorder;
  write_report(load(folder / "model"), folder / "report.html", recorder);
  EXPECT_EQ(recorder.warnings, "");
  EXPECT_TRUE(
      warn_of_unknown_ground(train(data, {.model = "mixture"}), points({-100, 0}, 2), recorder));
}

}  // namespace loeve
