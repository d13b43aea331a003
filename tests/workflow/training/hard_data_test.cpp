#include "data/scaling.hpp"
#include "support/support.hpp"

/// Data on which Gaussian-process tools are known to fail their users.
namespace loeve {
namespace {

bool is_sound(const Prediction& p) {
  return (p.mean.isfinite() & p.sd_observed.isfinite() & (p.sd_latent >= 0)).all().item<bool>();
}

}  // namespace

class HardData : public testing::TestWithParam<std::string> {
 protected:
  static Fit fit(const Dataset& data) { return train(data, {.model = GetParam()}); }
};

TEST_P(HardData, NoiseFreeDataTrainAndAreMet) {
  for (const Dataset& data : {Dataset{{1, 2, 3, 4, 5}, {2, 4, 6, 8, 10}}, wave(0)}) {
    const Prediction prediction = fit(data).predict(data);
    EXPECT_TRUE(is_sound(prediction));
    EXPECT_LT(number(((prediction.mean - to_tensor(data.y)).abs() / prediction.sd_observed).max()),
              5);
    // The network has a test of its own, below.
    if (GetParam() == "network") continue;
    EXPECT_LT(gap(prediction.mean, to_tensor(data.y)), 0.05);
  }
}

/// Under the paper's prior, how close its chaotic training comes is a matter of rounding.
TEST(HardDataForTheNetwork, NoiseFreeDataAreMetUnderAWidePrior) {
  for (const Dataset& data : {Dataset{{1, 2, 3, 4, 5}, {2, 4, 6, 8, 10}}, wave(0)}) {
    const Fit fit = train(data, {.model = "network", .network = {.prior_sd = 10}});
    EXPECT_LT(gap(fit.predict(data).mean, to_tensor(data.y)), 0.05);
  }
}

TEST_P(HardData, UnitsAndOffsetsDoNotMatter) {
  const Tensor x = even(0.05, 19.95, 50);
  // The network's training amplifies rounding, so it is compared before its runs can part.
  Options options{.model = GetParam()};
  if (GetParam() == "network") options.training.iterations = 5;
  const Prediction plain = train(wave(), options).predict(points(to_vector(x)));
  for (const auto& [in, out] :
       {std::pair<Scale, Scale>{{2459000, 1}, {0, 1e-21}}, {{1.7e12, 1000}, {1e12, 1e9}}}) {
    const Dataset moved{to_vector(in.to_user(to_tensor(wave().x))),
                        to_vector(out.to_user(to_tensor(wave().y)))};
    const Prediction prediction = train(moved, options).predict(points(to_vector(in.to_user(x))));
    EXPECT_LT(gap(out.to_model(prediction.mean), plain.mean), 1e-3);
    EXPECT_LT(gap(prediction.sd_observed / out.unit, plain.sd_observed), 1e-3);
  }
}

TEST_P(HardData, NoVariation) {
  const Prediction prediction =
      fit({wave().x, std::vector<double>(200, 0.1)}).predict(grid_points(0, 25, 9));
  EXPECT_TRUE(is_sound(prediction));
  EXPECT_LT(gap(prediction.mean, scalar_tensor(0.1)), 1e-12);
  EXPECT_THAT(refusal([] { fit({{1}, {2}}); }), HasSubstr("at least 2"));
  EXPECT_THAT(refusal([] { fit({{1, 1, 1}, {2, 3, 4}}); }), HasSubstr("different values"));
  EXPECT_THAT(refusal([] { fit({{1, 2}, {2, std::nan("")}}); }), HasSubstr("y[1]"));
}

TEST_P(HardData, RepeatsInformTheNoise) {
  const Tensor x =
      even(0, 20, 60).repeat_interleave(3) + at::tensor({0., 0., 1e-12}, kReal).repeat(60);
  EXPECT_NEAR(
      Json::parse(fit(noisy(x, x.sin(), scalar_tensor(0.1))).summary())["noise_sd"].get<double>(),
      0.1, 0.02);
}

TEST_P(HardData, TheOrderOfRowsDoesNotMatter) {
  const Tensor order = (at::arange(200) * 77).remainder(200);
  const Dataset shuffled{to_vector(to_tensor(wave().x).index({order})),
                         to_vector(to_tensor(wave().y).index({order}))};
  EXPECT_EQ(
      gap(fit(shuffled).predict(shuffled).mean, fit(wave()).predict(wave()).mean.index({order})),
      0);
}

TEST_P(HardData, AWildPointWithALargeErrorBarBarelyCounts) {
  Dataset data = wave();
  data.y_err.assign(200, 0.1);
  data.y[100] += 50;
  data.y_err[100] = 100;
  const Prediction prediction = fit(data).predict(data);
  EXPECT_NEAR(number(prediction.mean[100]), std::sin(data.x[100]), 0.1);
  EXPECT_GE(number(prediction.sd_observed[100]), 100);
}

TEST_P(HardData, SlopesAreNearTheTruth) {
  const Tensor x = even(1, 19, 40);
  const Slopes slopes = fit(wave()).slopes(points(to_vector(x)));
  EXPECT_LT(number((slopes.mean - x.cos()).square().mean().sqrt()),
            GetParam() == "network" ? 0.3 : 0.1);
}

TEST_P(HardData, ThePeakIsAtTheSinesFrequency) {
  const Tensor year = even(1700, 1999, 300);
  const auto [frequencies, values] =
      fit(noisy(year, (2 * kPi / 11 * year).sin(), scalar_tensor(0.2))).spectrum();
  EXPECT_NEAR(std::abs(number(frequencies[values.diagonal().abs().argmax().item<int64_t>()])),
              1.0 / 11, 0.002);
}

INSTANTIATE_TEST_SUITE_P(Learners, HardData, testing::Values("auto", "mixture", "network"),
                         [](const auto& test) { return test.param; });

TEST(PapersModel, BacksOffFromAWildLearningRate) {
  Options options = quick("network");
  options.training.learning_rate = 10;
  Recorder recorder;
  EXPECT_TRUE(is_sound(train(wave(), options, recorder).predict(wave())));
  EXPECT_THAT(recorder.warnings, HasSubstr("diverged"));
}

TEST(PapersModel, RefusesPointsWhereItWouldRepeat) {
  const Fit fit = train(wave(), quick("network"));
  EXPECT_TRUE(is_sound(fit.predict(points({-10, 30}))));
  EXPECT_THAT(refusal([&] { fit.predict(points({31})); }),
              AllOf(HasSubstr("outside the range"), HasSubstr("grid.padding")));
}

}  // namespace loeve
