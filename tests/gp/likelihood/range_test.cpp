#include "data/dataset.hpp"
#include "gp/likelihood/observation_model.hpp"
#include "support/series.hpp"
#include "workflow/storage/model_file.hpp"

namespace loeve {
namespace {

/// The mean, the band and some paths of both kinds, side by side.
Tensor all_answers(const Fit& fit, const Dataset& at) {
  return at::cat({fit.predict(at).mean.unsqueeze(1), fit.quantiles(at, {0.005, 0.5, 0.995}),
                  fit.sample(at, {20}), fit.sample(at, {20, 1, false, true})},
                 1);
}

Options with_setting(const std::string& key, const std::string& value) {
  Options options;
  options.set(key, value);
  return options;
}

Fit saved_and_loaded(const Fit& fit) {
  return decode_model(encode_model(fit), "the model");
}

}  // namespace

TEST(Ranges, ARepeatedExtremeIsABound) {
  const Tensor t = steps(0, 360);
  for (uint64_t seed = 0; seed < 3; ++seed) {
    Dataset capped = rows_of(t, 150 + 40 * cycle(t, 24), 6, seed);
    capped.y = to_vector(to_tensor(capped.y).clamp_max(180));
    const Fit fit = saved_and_loaded(train(capped));
    EXPECT_EQ(number(all_answers(fit, fit.ahead(24)).max()), 180);

    Dataset solar = rows_of(t, 3000 * cycle(t, 24) - 500, 150, seed);
    solar.y = to_vector(to_tensor(solar.y).clamp_min(-2));
    const Fit night = train(solar);
    const Tensor answers = all_answers(night, night.ahead(24));
    EXPECT_EQ(number(answers.min()), -2);
    EXPECT_LT(number(answers.select(1, 0).slice(0, 14, 23).max()), 0);
  }
}

TEST(Ranges, GivenBoundsHoldBeyondTheData) {
  const Tensor t = steps(0, 80);
  const Dataset data = rows_of(t, t - 40, 1);
  const Fit fit = train(data, with_setting("bounds", "-50:45"));
  const Tensor answers = all_answers(fit, points(to_vector(steps(-30, 110))));
  EXPECT_GE(number(answers.min()), -50);
  EXPECT_LE(number(answers.max()), 45);
  EXPECT_THAT(refusal([&] { train(data, with_setting("bounds", ":20")); }),
              HasSubstr("widen the bounds"));
  for (const char* wrong : {"5", "9:3", "a:b", "1:2:3"})
    EXPECT_THAT(refusal([&] { train(data, with_setting("bounds", wrong)); }), HasSubstr("LO:HI"));
}

TEST(Ranges, AnAngleGoesTheShortWayRound) {
  const Tensor t = steps(0, 260);
  const auto turned = [](const Tensor& a, const Tensor& b) {
    return (a - b + 180).remainder(360) - 180;
  };
  for (uint64_t seed = 0; seed < 4; ++seed) {
    // About north, or round and round.
    const Tensor truth = seed < 3 ? 30 * cycle(t, 24) : 47 * t;
    Dataset all = rows_of(t, truth, 10, seed);
    all.y = to_vector(to_tensor(all.y).remainder(360));
    const Dataset past = rows_at(all, to_vector<int64_t>(steps(0, 240)));
    const Dataset future = rows_at(all, to_vector<int64_t>(steps(240, 260)));
    const Fit fit = saved_and_loaded(train(past, with_setting("wrap", "360")));
    const Tensor answers = all_answers(fit, future);
    EXPECT_GE(number(answers.min()), 0);
    EXPECT_LE(number(answers.max()), 360);
    EXPECT_LT(number(turned(answers.select(1, 0), truth.slice(0, 240)).abs().mean()), 15) << seed;
    EXPECT_LT(fit.evaluate(future).scores.mae, 20) << seed;
    EXPECT_EQ(summary_of(update(fit, future))["wild_rows"], summary_of(fit)["wild_rows"]) << seed;
    EXPECT_EQ(gap(all_answers(train(past), future), answers), 0) << seed;
  }
}

TEST(Ranges, AMeterNeverFalls) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Tensor t = steps(0, 200);
    const Tensor y = to_tensor(rows_of(t, t * 0, 5, seed).y).clamp_min(0).square().cumsum(0);
    const Tensor is_kept = t.remainder(25) < 17;
    const Dataset data{to_vector(t.masked_select(is_kept)), to_vector(y.masked_select(is_kept))};
    const Fit fit = saved_and_loaded(train(data, with_setting("rising", "true")));
    const Dataset at = points(to_vector(steps(-40, 900) / 4));
    const Tensor answers = all_answers(fit, at);
    EXPECT_GE(number(answers.diff(1, 0).min()), 0);
    EXPECT_LT(gap(all_answers(fit, points({at.x[123]})), answers.slice(0, 123, 124)), 1e-8);
    EXPECT_GE(number(to_tensor(fill(fit, data).rows.y).diff().min()), 0);
    EXPECT_THAT(refusal([&] { update(fit, {{300}, {1}}); }), HasSubstr("never falls"));
    EXPECT_EQ(gap(all_answers(train(data), at), answers), 0);
  }
}

TEST(Ranges, OutliersAndAHurdleMatchTheirDraws) {
  const ObservationModel model{{Transform::kSqrt},
                               {{}, 0.2, -1, 0.5, 4, 0.1, {2, 5}, 0.1, {-1, -1, 1}, -0.4},
                               {.low = 0, .hurdle = 4}};
  const Belief z{{at::full({1}, 2.2, kReal), at::full({1}, 0.3, kReal), at::full({1}, 0.7, kReal)},
                 at::full({1}, 3, kReal)};
  Random random{1};
  const Tensor ranks = Tails{}.probability_below(normals(random, {4, 400'000}));
  const Tensor draws =
      model.to_y(2.2 + 0.7 * normals(random, {400'000}) +
                 model.noise.drawn(z.ahead, ranks.slice(0, 0, 3), ranks.slice(0, 3)));
  EXPECT_NEAR(number(model.moments(z).mean / draws.mean()), 1, 0.01);
  EXPECT_NEAR(number(model.moments(z).sd_observed / draws.std()), 1, 0.01);
  const Tensor levels = at::tensor({0.2, 0.6, 0.97}, kReal);
  EXPECT_LT(gap(model.quantiles(z, levels)[0], draws.quantile(levels)), 0.5);
  EXPECT_NEAR(number(model.log_density(z, at::zeros({1}, kReal), {}).exp()), share_true(draws == 0),
              0.005);
}

}  // namespace loeve
