#include "data/calendar/calendar.hpp"
#include "data/collector.hpp"
#include "data/dataset.hpp"
#include "fit/ensemble.hpp"
#include "gp/likelihood/tails.hpp"
#include "support/series.hpp"
#include "workflow/storage/model_file.hpp"

/// Simple series on which a model can look sure and be absurd. Each runs over several seeds.
namespace loeve {
namespace {

Tensor uniforms(int64_t count, uint64_t seed) {
  Random random{seed, 31};
  return Tails{}.probability_below(normals(random, {count}));
}

Dataset in_steps(const Tensor& y) {
  return {to_vector(steps(0, y.size(0))), to_vector(y)};
}

Dataset stretch(const Dataset& data, int64_t first, int64_t end) {
  return rows_at(data, to_vector<int64_t>(steps(first, end)));
}

/// 100 + 3c + noise, for a white c of sd 4 that acts so many rows late.
Dataset driven(int64_t rows, int64_t delay, uint64_t seed) {
  Random random{seed, 5};
  const Tensor c = 4 * normals(random, {rows});
  Dataset data = rows_of(steps(0, rows), 100 + 3 * c.roll(delay), 0.5, seed);
  data.schema.covariates = {{"c"}};
  data.covariates = to_vector(c);
  return data;
}

double share_inside(const Tensor& band, const Tensor& y) {
  return share_true((y >= band.select(1, 0)) & (y <= band.select(1, 1)));
}

/// Hours from Monday, 4 March 2024.
Tensor hours_from_monday(const Tensor& t) {
  return month_day(650, 4) + 3600 * t;
}

Tensor hourly_load(const Tensor& t, const Tensor& is_off) {
  return 100 + (30 - 15 * is_off.to(kReal)) * (1 - cycle(t + 6, 24)) + 4 * cycle(t, 12);
}

}  // namespace

TEST(PlainInputs, VerySkewedSizesKeepTheirMean) {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    // Half the square of a normal value has a gamma law of shape 1/2, and this factor makes it 0.3.
    Random random{seed};
    const Tensor y = 45 * normals(random, {200}).square() * uniforms(200, seed).pow(2.0 / 3);
    const Fit fit = train(in_steps(y));
    EXPECT_NEAR(std::log(number(fit.predict(fit.ahead(10)).mean.mean() / y.mean())), 0,
                std::log(1.5))
        << seed;
  }
}

TEST(PlainInputs, AStormyEndKeepsAMeanOfItsOwnSize) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    Random random{seed};
    const Tensor sds = 0.3 + 2.7 * (steps(0, 400) > 340).to(kReal);
    const Tensor y = (sds * normals(random, {400})).exp().minimum(80 + 20 * uniforms(400, seed));
    const Fit fit = train(in_steps(y));
    EXPECT_LT(number(fit.predict(fit.ahead(48)).mean.max()), number(y.max())) << seed;
  }
}

TEST(PlainInputs, TwoUnrelatedCyclesKeepTheirPeriods) {
  int right = 0;
  for (uint64_t seed = 0; seed < 20; ++seed) {
    const Tensor t = steps(0, 300 + 20 * static_cast<int64_t>(seed));
    const Tensor phases = 24 * uniforms(2, seed);
    const Json periods = summary_of(train(rows_of(
        t, cycle(t + phases[0], 24) + 0.7 * cycle(t + phases[1], 10.37), 0.2, seed)))["periods"];
    right += periods.size() == 2 && std::abs(periods[0]["period"].get<double>() - 24) < 0.1 &&
                     std::abs(periods[1]["period"].get<double>() - 10.37) < 0.05
                 ? 1
                 : 0;
  }
  EXPECT_GE(right, 19);
}

TEST(PlainInputs, TwoCloseCyclesAreNoResonance) {
  const Tensor t = steps(0, 324);
  for (uint64_t seed = 0; seed < 8; ++seed) {
    const Tensor periods = at::tensor({21., 32.}, kReal) + 2 * uniforms(2, seed);
    const Tensor signal = cycle(t, number(periods[0])) + 0.7 * cycle(t + 5, number(periods[1]));
    const Fit fit = train(stretch(rows_of(t, signal, 0.2, seed), 0, 300));
    EXPECT_LT(rmse(fit.predict(fit.ahead(24)).mean, signal.slice(0, 300)), 0.2) << seed;
  }
}

TEST(PlainInputs, UnknownDaysOfADelayedCovariateWidenTheBand) {
  double inside = 0;
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const Dataset all = driven(230, 3, seed);
    const Fit fit = train(stretch(all, 3, 200));
    EXPECT_LT(number(fit.predict(stretch(all, 200, 230)).sd_observed.max()), 1) << seed;
    for (int64_t row = 205; row < 230; ++row) {
      const Dataset alone = stretch(all, row, row + 1);
      inside += share_inside(fit.quantiles(alone, {0.025, 0.975}), to_tensor(alone.y)) / 100;
    }
    const Dataset alone = stretch(all, 207, 208);
    EXPECT_NEAR(number(fit.sample(alone, {800}).std() / fit.predict(alone).sd_latent), 1, 0.1);
  }
  EXPECT_GE(inside, 0.88);
}

TEST(PlainInputs, AHoleInYAndInItsCovariateGetsAWideBand) {
  double inside = 0;
  for (uint64_t seed = 0; seed < 4; ++seed) {
    Dataset all = driven(200, 0, seed);
    std::fill_n(all.covariates.begin() + 90, 20, std::nan(""));
    const Dataset hole = hold_out(all, std::vector<std::array<double, 2>>{{89.5, 109.5}});
    const Tensor band = train(all).quantiles(hole, {0.025, 0.975});
    inside += share_inside(band, to_tensor(hole.y)) / 4;
    EXPECT_LT(number(band.diff(1, 1).max()), 60) << seed;
  }
  EXPECT_GE(inside, 0.88);
}

TEST(PlainInputs, ManyPositiveRowsKeepTheirFloor) {
  for (uint64_t seed = 0; seed < 2; ++seed) {
    const Fit fit = train(in_steps(-3 * uniforms(30'000, seed).log()));
    const Tensor band = fit.quantiles(fit.ahead(1), {0.025, 0.975})[0];
    EXPECT_GE(number(band[0]), 0) << seed;
    EXPECT_NEAR(number(band[1]), -3 * std::log(0.025), 2) << seed;
  }
}

TEST(PlainInputs, NightsStayOnTheFloor) {
  const Tensor t = steps(0, 24 * 30);
  const Tensor sun = (-cycle(t + 6, 24) - 0.1).clamp_min(0);
  const Tensor is_night = sun.slice(0, 0, 72) == 0;
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Tensor height = (500 + 2500 * uniforms(30, seed)).repeat_interleave(24);
    const Dataset data = dated(noisy(hours_from_monday(t), sun * height - 4, 40 * sun, seed));
    const Fit fit = decode_model(encode_model(train(data)), "");
    const Dataset next = fit.ahead(72);
    const Tensor mean = fit.predict(next).mean;
    EXPECT_LT(gap(mean.masked_select(is_night), scalar_tensor(-4)), 0.5) << seed;
    EXPECT_GT(number(mean[12]), 500) << seed;
    EXPECT_EQ(number(fit.sample(next, {20, 0, false, true}).index({is_night}).max()), -4);
    Tensor sum = scalar_tensor(0);
    for (const Part& part : fit.components(next)) sum = sum + part.mean;
    EXPECT_LT(gap(sum, mean), 1e-6);
  }
}

TEST(PlainInputs, HalfTheRowsAreLimits) {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    Dataset data = rows_of(steps(0, 300), scalar_tensor(3), 1, seed);
    for (double& y : data.y) {
      data.limit.push_back(y < 3 ? -1 : 0);
      // Rounding puts some true values on the limit too.
      y = std::round(20 * std::max(y, 3.0)) / 20;
    }
    const Fit fit = train(data);
    EXPECT_NEAR(number(fit.predict(fit.ahead(10)).mean.mean()), 3, 0.2) << seed;
    EXPECT_NEAR(number(fit.predict(points(data.x)).mean.mean()), 3, 0.2) << seed;
  }
}

TEST(PlainInputs, AHolidaysEffectIsItsWholeDifference) {
  const Tensor t = steps(0, 24 * 35);
  const Tensor day = (t / 24).floor();
  const Tensor is_holiday = (day == 9) | (day == 24);
  const Tensor is_weekend = day.remainder(7) >= 5;
  const Tensor drop = hourly_load(t, is_weekend | is_holiday) - hourly_load(t, is_weekend);
  for (uint64_t seed = 0; seed < 2; ++seed) {
    Dataset data =
        dated(rows_of(hours_from_monday(t), hourly_load(t, is_weekend) + drop - 200, 1, seed));
    Options options;
    if (seed == 0) {
      options.holiday_dates = {"2024-03-13 Feast", "2024-03-28 Feast"};
    } else {
      data.schema.covariates = {{"holidays"}};
      data.covariates = to_vector(is_holiday.to(kReal));
    }
    const Fit fit = train(data, options);
    EXPECT_NEAR(summary_of(fit)["effects"][0]["effect"].get<double>(), -15, 1.5) << seed;
    const std::vector<Part> parts = fit.components(data);
    const Tensor own = std::ranges::find(parts, "holidays", &Part::name)->mean;
    EXPECT_LT(rmse((own - own[0]).masked_select(is_holiday), drop.masked_select(is_holiday)), 1.5);
  }
}

TEST(PlainInputs, AFlagThatNeverRoseHasNoSize) {
  const Tensor t = steps(0, 24 * 21);
  Dataset data = dated(rows_of(hours_from_monday(t), hourly_load(t, t.remainder(168) >= 120), 1));
  data.schema.covariates = {{"holiday"}};
  data.covariates.resize(data.size());
  EXPECT_FALSE(summary_of(train(data))["effects"].at(0).contains("size"));
}

TEST(PlainInputs, APeriodThatDriftsIsReportedAndCarriedOn) {
  const auto wave_at = [](const Tensor& x) {
    // The period is 10 + x/2000.
    return cycle(2000 * (1 + x / 20'000).log(), 1);
  };
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const Tensor x = 600 * uniforms(400, seed);
    const Fit fit = decode_model(encode_model(train(rows_of(x, wave_at(x), 0.2, seed))), "");
    const Json period = summary_of(fit)["periods"].at(0);
    EXPECT_NEAR(period.value("first", 0.0), 10, 0.06) << seed;
    EXPECT_NEAR(period.value("last", 0.0), 10.3, 0.06) << seed;
    const Tensor ahead = even(600, 660, 100);
    EXPECT_LT(rmse(fit.predict(points(to_vector(ahead))).mean, wave_at(ahead)), 0.3) << seed;
    EXPECT_FALSE(summary_of(train(rows_of(x, cycle(x, 10.1), 0.2, seed)))["periods"].at(0).contains(
        "first"));
  }
}

TEST(PlainInputs, OneRowFarAwayHidesNoCycle) {
  const Tensor t = steps(0, 230);
  for (uint64_t seed = 0; seed < 3; ++seed) {
    Dataset data = dated(rows_of(1.7e9 + 60 * t, 20 + 3 * cycle(t, 25), 0.3, seed));
    data.x[0] = 0;
    const Fit fit = train(stretch(data, 0, 200));
    EXPECT_LT(rmse(fit.predict(fit.ahead(30)).mean, 20 + 3 * cycle(t.slice(0, 200), 25)), 0.4)
        << seed;
  }
}

TEST(PlainInputs, AWeekSeenTwiceHasItsWeekend) {
  const Tensor t = steps(0, 24 * 21);
  const Tensor load = hourly_load(t, t.remainder(168) >= 120);
  for (const int64_t days : {16, 17, 18, 19}) {
    const Fit fit = train(stretch(rows_of(t, load, 2, days), 0, 24 * days));
    EXPECT_LT(rmse(fit.predict(points(to_vector(t.slice(0, -48)))).mean, load.slice(0, -48)), 3)
        << days;
  }
}

}  // namespace loeve
