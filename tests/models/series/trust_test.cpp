#include "data/collector.hpp"
#include "support/support.hpp"

/// The default model, with its default settings, must be right about its own errors.
namespace loeve {

TEST(Trust, TheStartDoesNotDecideAGap) {
  // The seed moves only a network, so one is raced, and the rows' own noise is drawn anew too.
  Options options = quick("auto");
  options.race_network = true;
  options.data.holdout = {{8, 12}};
  const Tensor x = even(0, 20, 200);
  const Dataset gap_points = grid_points(8, 12, 20);
  for (options.seed = 0; options.seed < 5; ++options.seed) {
    const Prediction found =
        train(noisy(x, x.sin(), scalar_tensor(0.1), options.seed), options).predict(gap_points);
    const Tensor misses = (found.mean - to_tensor(gap_points.x).sin()).abs();
    EXPECT_LT(number((misses / found.sd_latent).max()), 3) << options.seed;
    EXPECT_LT(number(misses.max()), 0.1) << options.seed;
  }
}

TEST(Trust, TheBandFollowsNoiseThatChanges) {
  const Tensor x = even(0, 20, 200);
  for (const char* model : {"auto", "mixture"}) {
    const Tensor sd = train(noisy(x, x.sin(), 0.05 + 0.45 * (x > 10).to(kReal)), {.model = model})
                          .predict(points({1, 19}))
                          .sd_observed;
    EXPECT_LT(number((sd / at::tensor({0.05, 0.5}, kReal)).log().abs().max()), std::log(1.5))
        << model;
  }
}

TEST(Trust, AForecastNeverWrapsAround) {
  const Tensor x = even(0, 10, 100);
  const Prediction far =
      train(noisy(x, x, scalar_tensor(0.05))).predict(points({10, 12, 15, 1000}));
  EXPECT_GT(number(far.mean.slice(0, 1, 3).min()), 10);
  EXPECT_GE(number(far.sd_latent.diff().min()), 0);
}

TEST(Trust, WhiteNoiseHasNoStructure) {
  const Tensor x = even(0, 20, 200);
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Dataset data = noisy(x, scalar_tensor(0), scalar_tensor(1), seed);
    const Fit fit = train(data);
    EXPECT_LT(gap(fit.predict(data).mean, to_tensor(data.y).mean()), 0.3);
    EXPECT_NEAR(fit.evaluate(noisy(even(0, 20, 2000), scalar_tensor(0), scalar_tensor(1), 100))
                    .scores.coverage,
                0.95, 0.035);
  }
}

TEST(Trust, BandsCoverWhatTheyClaimOnKnownProcesses) {
  const Tensor x = even(-4, 4, 300);
  Options options;
  for (int block = 0; block < 13; ++block)
    options.data.holdout.push_back({-3.8 + 0.6 * block, -3.6 + 0.6 * block});
  std::vector<double> coverages;
  for (const Density& density :
       {matern(0.5, 1), matern(1.5, 0.5), rbf(0.4), spectral_mixture({{12, 2, 1}, {0, 1, 1}}),
        lsk(0.5), hmk({{0.3, {6, -6}, {{2, 0}, {0, 2}}}})}) {
    const uint64_t seed = coverages.size();
    const Fit fit = train(
        noisy(x, KnownKernel(density).sample(x, 1, seed).squeeze(1), scalar_tensor(0.1), seed),
        options);
    EXPECT_GE(coverages.emplace_back(Json::parse(fit.summary())["test"]["coverage"]), 0.85);
  }
  EXPECT_NEAR(number(to_tensor(coverages).mean()), 0.95, 0.03);
}

TEST(Trust, APhaseOfACycleThatIsNeverSeenGetsAWideBand) {
  const Tensor x = even(0, 20, 300);
  Options options{.model = "mixture"};
  for (int cycle = 0; cycle < 10; ++cycle)
    options.data.holdout.push_back({2 * cycle + 0.8, 2 * cycle + 1.2});
  const Json summary =
      Json::parse(train(noisy(x, x.remainder(2), scalar_tensor(0.05)), options).summary());
  EXPECT_GE(summary["test"]["coverage"], 0.9);
  EXPECT_NEAR(summary["periods"][0]["period"].get<double>(), 2, 0.01);
}

TEST(Trust, APulseOfManyHarmonicsIsForecast) {
  const Tensor x = at::arange(480, kReal);
  const Tensor pulses = (12 * ((2 * kPi / 40 * x).cos() - 1)).exp();
  Options options{.model = "mixture"};
  options.mixture.max_peaks = 4;
  options.data.holdout = {{400, 480}};
  const Json summary = Json::parse(train(noisy(x, pulses, scalar_tensor(0.02)), options).summary());
  EXPECT_LT(summary["test"]["rmse"], 0.03);
}

TEST(Trust, AWildRowIsNamed) {
  Dataset data = wave();
  EXPECT_THAT(Json::parse(train(data, {.model = "mixture"}).summary())["outliers"],
              testing::IsEmpty());
  data.y[77] += 10;
  const Fit fit = train(data, {.model = "mixture"});
  EXPECT_NEAR(Json::parse(fit.summary())["outliers"].at(0)["x"][0].get<double>(), data.x[77], 1e-9);
  const Scratch folder;
  write_report(fit, folder / "report.html");
  EXPECT_THAT(read_file(folder / "report.html"), HasSubstr(fmt::format("{:.10g}", data.x[77])));
}

TEST(Trust, NewCurvesAreCompletedFromAFewVisits) {
  const Fit fit = train(visits(300, 8));
  Dataset known = visits(200, 8, 1);
  const Dataset hidden = hold_out(known, std::vector<std::array<double, 2>>{{3.5, 6.5}});
  const Scores completed = fit.given(known).evaluate(hidden).scores;
  const Scores population = fit.evaluate(hidden).scores;
  EXPECT_NEAR(completed.coverage, 0.95, 0.04);
  EXPECT_NEAR(population.coverage, 0.95, 0.05);
  EXPECT_LT(completed.mae, population.mae / 2);
  EXPECT_NEAR(number(fit.predict(points({5})).mean), 4.5, 0.2);
  EXPECT_LT(fit.evaluate(visits(300, 8)).scores.mae, 0.1);
}

TEST(LargeData, AMillionRowsTrainFromTheirSums) {
  const Tensor x = (at::arange(1'000'000, kReal) * 0.6180339887).remainder(1) * 20;
  const Dataset data = noisy(x, x.sin() + x / 10, scalar_tensor(0.5));
  Dataset streamed;
  streamed.cells = std::make_shared<Cells>(cells_of(data.x, data.y));
  const Tensor at = even(0, 20, 500);
  for (const auto& [model, rows] : {std::pair<std::string, const Dataset*>{"network", &data},
                                    {"mixture", &data},
                                    {"auto", &streamed}}) {
    const Prediction prediction = train(*rows, {.model = model}).predict(points(to_vector(at)));
    EXPECT_LT(number((prediction.mean - at.sin() - at / 10).square().mean().sqrt()), 0.5 / 20)
        << model;
    EXPECT_LT(gap(prediction.sd_observed, scalar_tensor(0.5)), 0.02) << model;
  }
}

TEST(LargeData, AWideBandSeriesKeepsItsFastSignal) {
  const Tensor x = at::arange(30'000, kReal);
  for (const double frequency : {1.3, 2.5}) {
    const Tensor signal = (x * frequency).sin() * (1.5 + (x / 500).sin());
    const Fit fit =
        train(noisy(x, signal, scalar_tensor(0.3)), {.model = "mixture", .mixture = {1, false}});
    EXPECT_LT(number((fit.predict(points(to_vector(x))).mean - signal).square().mean().sqrt()),
              0.1);
  }
}

}  // namespace loeve
