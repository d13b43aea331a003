#include "data/calendar/calendar.hpp"
#include "gp/likelihood/tails.hpp"
#include "support/series.hpp"
#include "workflow/storage/model_file.hpp"

/// Inputs on which a hard decision of the default would go wrong. Each runs over several seeds.
namespace loeve {
namespace {

Tensor chances(int64_t count, uint64_t seed) {
  Random random{seed, 77};
  return Tails{}.probability_below(normals(random, {count}));
}

Tensor poisson_draws(double mean, int64_t count, uint64_t seed) {
  const Tensor k = steps(0, 60);
  const Tensor below = (k * std::log(mean) - mean - (k + 1).lgamma()).exp().cumsum(0);
  return (below < chances(count, seed).unsqueeze(1)).sum(1).to(kReal);
}

Dataset at_steps(const Tensor& y) {
  return {to_vector(steps(0, y.size(0))), to_vector(y)};
}

Tensor with_noise(const Tensor& signal, double sd, uint64_t seed) {
  return to_tensor(rows_of(steps(0, signal.size(0)), signal, sd, seed).y);
}

Dataset monthly(const Tensor& y) {
  Dataset data = dated(at_steps(y));
  for (double& x : data.x) x = month_day(480 + std::llround(x), 1);
  return data;
}

Tensor next_means(const Fit& fit, int64_t count) {
  return fit.predict(fit.ahead(count)).mean;
}

double mean_over_seeds(uint64_t seeds, const std::function<double(uint64_t)>& figure) {
  double sum = 0;
  for (uint64_t seed = 0; seed < seeds; ++seed) sum += figure(seed);
  return sum / static_cast<double>(seeds);
}

}  // namespace

TEST(Doubt, LumpyDemandKeepsItsMean) {
  const double lumpy = mean_over_seeds(10, [](uint64_t seed) {
    const Tensor y =
        (chances(200, seed) < 0.12) * with_noise(at::full({200}, 25, kReal), 5, seed).round();
    const Fit fit = train(at_steps(y));
    const double ratio = number(next_means(fit, 14).mean() / y.mean());
    EXPECT_NEAR(std::log(ratio), 0, std::log(1.6)) << seed;
    EXPECT_GT(number(fit.quantiles(fit.ahead(14), {0.975}).min()), 15) << seed;
    EXPECT_EQ(number(fit.quantiles(fit.ahead(14), {0.5}).max()), 0) << seed;
    return ratio;
  });
  EXPECT_NEAR(lumpy, 1, 0.1);
  EXPECT_NEAR(mean_over_seeds(10,
                              [](uint64_t seed) {
                                const Tensor y = poisson_draws(0.3, 200, seed);
                                return number(next_means(train(at_steps(y)), 14).mean() / y.mean());
                              }),
              1, 0.1);
}

TEST(Doubt, SpikesThatRecurCountInAForecastButNotInAFill) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Tensor t = steps(0, 400);
    const Tensor spikes = 60 * (chances(400, seed) < 0.04).to(kReal) * (t < 395);
    const Fit fit = train(at_steps(with_noise(spikes - 20, 1, seed)));
    const Dataset next = fit.ahead(30);
    EXPECT_NEAR(number(fit.predict(next).mean.mean()), number(spikes.mean()) - 20, 0.4);
    EXPECT_NEAR(number(fit.sample(next, {2000, 1, false, true}).mean()), number(spikes.mean()) - 20,
                0.5);
    EXPECT_GT(number(fit.quantiles(next, {0.995}).min()), 30);
    EXPECT_NEAR(number(fit.predict(points({200.5})).mean), -20, 0.6);
  }
}

TEST(Doubt, JumpsThatRecurAreExpectedAgain) {
  // A jump of 12, up or down, comes once in 40 rows.
  const Tensor t = steps(0, 400);
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const Tensor jumps =
        12 * (t.remainder(40) == (30 * chances(10, seed)).floor().repeat_interleave(40) + 4) *
        (chances(400, seed + 9) - 0.5).sign();
    const Fit trained = train(at_steps(with_noise(jumps.cumsum(0) - 100, 1, seed)));
    const Fit fit = decode_model(encode_model(trained), "");
    const Dataset next = fit.ahead(12);
    const Tensor ends = fit.quantiles(next, {0.05, 0.25, 0.75, 0.95}) - (jumps.sum() - 100);
    EXPECT_LT(number(ends[0].abs().max()), 5) << seed;
    EXPECT_LT(number(ends[11].slice(0, 1, 3).abs().max()), 4) << seed;
    EXPECT_GT(number((ends[11][3] - ends[11][0]) / 2), 11) << seed;
    const Tensor paths = fit.sample(next, {3000, seed});
    EXPECT_LT(gap(paths.std(1) / fit.predict(next).sd_latent, scalar_tensor(1)), 0.2) << seed;
    // A path that has jumped stays there.
    EXPECT_LE(number((paths.diff(1, 0).abs() > 7).sum(0).max()), 1) << seed;
  }
}

TEST(Doubt, AStaircaseIsExpectedToGoOnRising) {
  // So many steps let a changing spectrum fill the gaps. Two more are due within 33 rows.
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Tensor level =
        50 + (chances(700, seed) < 0.06).mul(1 + 4 * chances(700, seed + 9)).cumsum(0);
    const Fit fit = train(at_steps(with_noise(level, 0.3, seed)));
    EXPECT_NEAR(number(next_means(fit, 33)[-1] - level[-1]), 6, 3) << seed;
  }
}

TEST(Doubt, ManySmallStepsAreFoundTogether) {
  // A walk explains any one of them nearly as well as a jump does.
  const Tensor t = steps(0, 600);
  const double found = mean_over_seeds(4, [&](uint64_t seed) {
    const Tensor turns =
        t.remainder(50) == (40 * chances(12, seed)).floor().repeat_interleave(50) + 5;
    const Tensor level = (4 * turns * (chances(600, seed + 9) - 0.5).sign()).cumsum(0) - 100;
    return static_cast<double>(
        summary_of(train(at_steps(with_noise(level, 1, seed))))["jumps"].size());
  });
  EXPECT_NEAR(found, 12, 3);
}

TEST(Doubt, ASwitchIsExpectedToGoBack) {
  // It goes between −20 and −8, at random, about once in 30 rows.
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const Tensor turns = (steps(0, 400).remainder(5) == 2) & (chances(400, seed + 9) < 1.0 / 6);
    const Tensor level = 12 * turns.cumsum(0).remainder(2).to(kReal) - 20;
    const Fit fit = decode_model(encode_model(train(at_steps(with_noise(level, 1, seed)))), "");
    const Tensor ends = fit.quantiles(fit.ahead(20), {0.1, 0.9})[-1];
    EXPECT_LT(gap(ends, to_tensor(std::array{-20.0, -8.0})), 4) << seed;
  }
}

TEST(Doubt, APeakSeenTwice) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    const Tensor y = with_noise(100 + 60 * (steps(0, 36).remainder(12) == 11).to(kReal), 4, seed);
    const Fit fit = train(monthly(y.slice(0, 0, 24)));
    EXPECT_LT(rmse(next_means(fit, 12), y.slice(0, 24)),
              1.2 * rmse(y.slice(0, 12, 24), y.slice(0, 24)))
        << seed;
    EXPECT_EQ(summary_of(fit)["wild_rows"], 0) << seed;
  }
}

TEST(Doubt, TheLastRowMayBeANewLevel) {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    const Tensor y = 500 + with_noise(at::zeros({120}, kReal), 3, seed).cumsum(0);
    const double before = number(y[118]);
    y[119] = before - 30;
    const Fit whole = train(at_steps(y));
    for (const Fit& fit :
         {whole, update(train(at_steps(y.slice(0, 0, 119))), {{119}, {before - 30}})}) {
      const Tensor band = fit.quantiles(fit.ahead(1), {0.025, 0.975})[0];
      EXPECT_LT(number(band[0]), before - 30) << seed;
      EXPECT_GT(number(band[1]), before) << seed;
    }
    // A path keeps the reading that it drew.
    EXPECT_LT(number(whole.sample(whole.ahead(2), {200}).diff(1, 0).abs().max()), 20);
  }
}

TEST(Doubt, AGrossLastRowIsNoLevel) {
  const Tensor t = steps(0, 240);
  const Tensor y = with_noise(900 + 400 * cycle(t, 24), 40, 0);
  y[239] = 90000;
  const Fit fit = train(at_steps(y));
  EXPECT_LT(rmse(next_means(fit, 24), 900 + 400 * cycle(steps(240, 264), 24)), 30);
  EXPECT_LT(half_band(fit, fit.ahead(24)), 120);
}

TEST(Doubt, NoiseHasNoCycles) {
  for (const bool are_counts : {false, true}) {
    const auto noise = [&](uint64_t seed) {
      return at_steps(are_counts ? poisson_draws(9, 112, seed)
                                 : with_noise(at::full({112}, 50, kReal), 3, seed));
    };
    double cycles = 0;
    const double total = mean_over_seeds(70, [&](uint64_t seed) {
      const Fit fit = train(noise(seed));
      cycles += summary_of(fit)["periods"].empty() ? 0 : 1;
      return number(fit.sample(fit.ahead(28), {200, seed, false, true}).sum(0).std()) /
             (3 * std::sqrt(28));
    });
    EXPECT_LT(cycles / 70, 0.03);
    EXPECT_LT(total, 1.35);
  }
}

Tensor showers(uint64_t seed) {
  return (chances(600, seed) < 0.03) * with_noise(at::full({600}, 3.5, kReal), 0.7, seed).exp();
}

/// A river that rises at once with the rain, and then recedes.
Tensor flow_of(const Tensor& rain, uint64_t seed) {
  std::vector<double> flow = {0};
  for (const double day : to_vector(rain)) flow.push_back(0.85 * flow.back() + day);
  return (10 + to_tensor(flow)) * with_noise(at::zeros({601}, kReal), 0.03, seed + 9).exp();
}

TEST(Doubt, AFloodRecedes) {
  const double left = mean_over_seeds(6, [](uint64_t seed) {
    const Tensor rain = showers(seed);
    rain[597] = 200;
    const Tensor y = flow_of(rain, seed);
    const Fit fit = train(at_steps(y));
    EXPECT_TRUE(summary_of(fit)["periods"].empty()) << seed << summary_of(fit)["periods"];
    return number(fit.quantiles(fit.ahead(30), {0.5})[29] / y[-1]);
  });
  EXPECT_LT(left, 0.2);
}

TEST(Doubt, AGapMayHideAFlood) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    // The river is calm about the gap, so only its other floods speak for one there.
    const Tensor rain = showers(seed);
    rain.slice(0, 170, 250).zero_();
    const Tensor t = at::cat({steps(0, 200), steps(240, 400)});
    const Fit fit =
        train(Dataset{to_vector(t), to_vector(flow_of(rain, seed).take(t.to(at::kLong)))});
    // The noise alone has an sd of 0.3 there.
    EXPECT_GT(number(fit.predict(points({220.0})).sd_observed[0]), 0.8) << seed;
  }
}

TEST(Doubt, ASmoothShortMemoryIsNoCycle) {
  const Tensor bump = (-steps(-8, 9).square() / 8).exp().view({1, 1, -1});
  for (uint64_t seed = 0; seed < 6; ++seed) {
    Random random{seed, 78};
    const Tensor smooth = at::conv1d(normals(random, {1, 1, 416}), bump).view(-1);
    const Tensor y = smooth + 0.4 * normals(random, {400}).cumsum(0);
    const Fit fit = train(at_steps(with_noise(y, 0.05, seed)));
    EXPECT_TRUE(summary_of(fit)["periods"].empty()) << seed;
  }
}

TEST(Doubt, APastShockIsOver) {
  const Tensor t = steps(0, 156);
  const double ratio = mean_over_seeds(6, [&](uint64_t seed) {
    const Tensor since = t - static_cast<double>(84 + 4 * seed);
    const Tensor y = 1000 * (0.002 * t).exp() * (1 + 0.25 * cycle(t, 12)) *
                     (0.05 + 0.95 * since / 30).clamp_max(1).masked_fill(since < 0, 1) *
                     with_noise(at::ones_like(t), 0.03, seed);
    const Fit fit = train(monthly(y.slice(0, 0, 144)));
    EXPECT_LT(summary_of(fit)["jumps"][0]["lasting"].get<double>(), 0.4) << seed;
    return rmse(next_means(fit, 12), y.slice(0, 144)) / rmse(y.slice(0, 132, 144), y.slice(0, 144));
  });
  EXPECT_LT(ratio, 1.5);
}

TEST(Doubt, APeriodHasItsSd) {
  const double squares = mean_over_seeds(24, [](uint64_t seed) {
    const Tensor x = 100 * chances(160, seed);
    const Json period = summary_of(train(rows_of(x, cycle(x, 7.3), 0.5, seed)))["periods"].at(0);
    EXPECT_GT(period["evidence"].get<double>(), 20);
    EXPECT_NEAR(period["sd"].get<double>(), std::sqrt(0.5), 0.3);
    return std::pow((period["period"].get<double>() - 7.3) / period["period_sd"].get<double>(), 2);
  });
  EXPECT_NEAR(std::log(squares) / 2, 0, std::log(1.5));
}

TEST(Doubt, AGivenPeriodIsListedWithItsEvidence) {
  Options options;
  options.periods = {"9"};
  const Json period =
      summary_of(train(at_steps(with_noise(at::zeros({120}, kReal), 1, 0)), options))["periods"].at(
          0);
  EXPECT_EQ(period["period_sd"], 0);
  EXPECT_LT(period["evidence"].get<double>(), 2);
}

TEST(Doubt, BriefDipsKeepTheirDepth) {
  const auto phase = [](const Tensor& x) { return (x / 3.37 - 0.3).remainder(1); };
  const Tensor x = steps(0, 1350) * 0.02;
  const Tensor wave = 1 + 0.004 * cycle(x, 11);
  const Tensor is_dip = phase(x) < 0.035;
  for (uint64_t seed = 0; seed < 4; ++seed) {
    Options options;
    if (seed % 2 == 1) options.periods = {"3.37"};
    const Fit fit = train(rows_of(x, wave - 0.01 * is_dip, 0.001, seed), options);
    // Between the rows, so that no row's own value can make the depth.
    const Tensor at = x + 0.007;
    const Tensor depth =
        (wave - fit.predict(points(to_vector(at))).mean).masked_select(phase(at) < 0.035);
    EXPECT_GT(number(depth.mean()), 0.0085) << seed;
  }
}

}  // namespace loeve
