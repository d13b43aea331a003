#include "data/dataset.hpp"
#include "fit/ensemble.hpp"
#include "support/series.hpp"
#include "support/torchscript.hpp"
#include "workflow/storage/model_file.hpp"

namespace loeve {
namespace {

Tensor weather(int64_t count, uint64_t seed) {
  const Tensor t = steps(0, count);
  return to_tensor(rows_of(t, 16 + 8 * cycle(t, 131), 4, seed + 50).y);
}

Dataset with_weather(const Tensor& temp, const Tensor& signal, double sd, uint64_t seed) {
  Dataset data = rows_of(steps(0, temp.size(0)), signal, sd, seed);
  data.schema.covariates = {{"temp"}};
  data.covariates = to_vector(temp);
  return data;
}

Dataset part_of(const Dataset& data, int64_t first, int64_t end) {
  return rows_at(data, to_vector<int64_t>(steps(first, end)));
}

double error_on(const Fit& fit, const Dataset& rows) {
  return rmse(decode_model(encode_model(fit), "").predict(rows).mean, to_tensor(rows.y));
}

}  // namespace

TEST(CovariateForms, ACurvedEffect) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Tensor temp = weather(330, seed);
    const Dataset all = with_weather(temp, 300 + 8 * (temp - 16).abs(), 5, seed);
    const Fit fit = train(part_of(all, 0, 300));
    EXPECT_LT(error_on(fit, part_of(all, 300, 330)), 8) << seed;
    EXPECT_EQ(summary_of(fit)["effects"][0]["forms"][0], "through a curve");
    const Scratch scratch;
    write_report(fit, scratch / "report.html");
    EXPECT_THAT(read_file(scratch / "report.html"), HasSubstr("The effect of temp"));
  }
}

TEST(CovariateForms, AStraightEffectStaysASlope) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const Tensor temp = weather(200, seed);
    const Json effect = summary_of(train(with_weather(temp, -3 * temp, 2, seed)))["effects"][0];
    EXPECT_NEAR(effect["effect"].get<double>(), -3, 0.15);
    EXPECT_FALSE(effect.contains("forms")) << seed;
  }
}

TEST(CovariateForms, ADelayIsFoundAndOutlivesAnUpdate) {
  const Tensor temp = weather(340, 0);
  const Dataset all = with_weather(temp, -5 * temp.roll(3), 1, 0);
  const Fit fit = train(part_of(all, 3, 300));
  EXPECT_EQ(summary_of(fit)["effects"][0]["forms"][0], "after 3");
  EXPECT_LT(error_on(fit, part_of(all, 300, 320)), 1.6);
  EXPECT_LT(error_on(update(fit, part_of(all, 300, 320)), part_of(all, 320, 340)), 1.6);
}

TEST(CovariateForms, AnEffectMayFollowTheHour) {
  const Tensor t = steps(0, 528);
  const Tensor temp = weather(528, 1);
  const Dataset all =
      with_weather(temp, 40 * cycle(t, 24) + (temp - 16) * 3 * (1 + cycle(t, 24)), 2, 1);
  EXPECT_LT(error_on(train(part_of(all, 0, 480)), part_of(all, 480, 528)), 3);
}

TEST(CovariateForms, TheExportKeepsDayTypesDelaysAndOutliers) {
  const Tensor t = steps(0, 528);
  const Tensor temp = weather(528, 2);
  const Tensor height = 30 + 20 * (t.remainder(168) < 120).to(kReal);
  Dataset all =
      dated(with_weather(temp, height * cycle(t, 24) + 3 * temp.roll(2) + (temp - 16).abs(), 1, 2));
  all.x = to_vector(t * 3600);
  all.y[479] += 25;
  const Fit fit = train(part_of(all, 2, 480));
  ASSERT_GT(fit.ensemble().observation.noise.level_chance, 0);
  const auto module = exported(fit);
  if (!module) GTEST_SKIP();
  const Dataset next = part_of(all, 480, 528);
  const Prediction outputs = module(at::stack({to_tensor(next.x), to_tensor(next.covariates)}, 1));
  EXPECT_LT(gap(outputs.mean, fit.predict(next).mean), 1e-7);
  EXPECT_LT(gap(outputs.sd_observed, fit.predict(next).sd_observed), 1e-7);
}

TEST(CovariateForms, TheExportKeepsADelayOverManyPoints) {
  const Tensor temp = weather(4500, 0);
  const Dataset all = with_weather(temp, -5 * temp.roll(3), 1, 0);
  const Fit fit = train(part_of(all, 3, 200));
  const auto module = exported(fit);
  if (!module) GTEST_SKIP();
  const Dataset next = part_of(all, 200, 4500);
  const Prediction outputs = module(at::stack({to_tensor(next.x), to_tensor(next.covariates)}, 1));
  EXPECT_LT(gap(outputs.mean, fit.predict(next).mean), 1e-7);
}

TEST(CovariateForms, TheExportRefusesACodeOfNoCategory) {
  Dataset data = wave();
  data.schema.covariates = {{"kind", {"a", "b"}}};
  data.covariates = to_vector(steps(0, 200).remainder(2));
  const auto module = exported(train(data));
  if (!module) GTEST_SKIP();
  EXPECT_NO_THROW(module(at::tensor({3.0, 1.0}, kReal)));
  for (const double code : {2.0, -1.0, 0.5})
    EXPECT_ANY_THROW(module(at::tensor({3.0, code}, kReal)));
}

TEST(CovariateForms, HolesCostNoRows) {
  double with = 0;
  double without = 0;
  for (uint64_t seed = 0; seed < 6; ++seed) {
    const Tensor t = steps(0, 84);
    const Tensor temp = weather(84, seed);
    Dataset all = with_weather(temp, 200 + t + 30 * cycle(t, 12) + 0.5 * temp, 3, seed);
    std::fill_n(all.covariates.begin(), 58, std::nan(""));
    const Dataset past = part_of(all, 0, 72);
    Recorder recorder;
    const Fit fit = train(past, {}, recorder);
    EXPECT_THAT(recorder.warnings, HasSubstr("missing in 58 of the 72 rows"));
    EXPECT_EQ(fill(fit, past).rows.size(), 72);
    with += error_on(fit, part_of(all, 72, 84));
    without += error_on(train({past.x, past.y}), part_of(all, 72, 84));
  }
  EXPECT_LE(with, without);
}

TEST(CovariateForms, AUselessOneDoesAFieldNoHarm) {
  double with = 0;
  double without = 0;
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Tensor t = steps(0, 300);
    const Tensor x = at::stack({(t * 0.7548776662).frac(), (t * 0.5698402910).frac()}, 1);
    const Tensor east = x.select(1, 0);
    Dataset all = rows_of(t, (7 * east).sin() * (5 * x.select(1, 1)).cos(), 0.2, seed);
    all.x = to_vector(x);
    all.schema.x = {{"east"}, {"north"}};
    without += error_on(train(part_of(all, 0, 120)), part_of(all, 120, 300));
    all.schema.covariates = {{"useless"}};
    all.covariates = rows_of(t, (3 * east * x.select(1, 1)).sin(), 0.1, seed + 9).y;
    with += error_on(train(part_of(all, 0, 120)), part_of(all, 120, 300));
  }
  EXPECT_LT(with, 1.02 * without);
}

TEST(CovariateForms, AFileKeepsTheRowsThatLackOne) {
  const Scratch scratch;
  const Dataset data =
      read_dataset({.files = {scratch.write("a.csv", "x,y,temp\n1,5,\n2,6,NA\n3,7,9.5\n")},
                    .covariates = {"temp"}});
  ASSERT_EQ(data.size(), 3);
  EXPECT_TRUE(std::isnan(data.covariates[1]));
  EXPECT_EQ(data.covariates[2], 9.5);
}

}  // namespace loeve
