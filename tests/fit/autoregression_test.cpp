#include "data/calendar/calendar.hpp"
#include "data/dataset.hpp"
#include "fit/ensemble.hpp"
#include "fit/training/regressors.hpp"
#include "support/series.hpp"
#include "support/torchscript.hpp"
#include "workflow/storage/model_file.hpp"

namespace loeve {
namespace {

/// Twenty days of six steps, in two columns.
StepTable random_days() {
  Random random{1};
  return {6, 6, (steps(0, 120).remainder(42) < 12).to(kReal), normals(random, {120, 2}),
          at::ones({120, 2}, kReal)};
}

/// Hourly from a Monday. The heat counts on days off alone, which no form of a covariate can say.
Dataset visitors(uint64_t seed) {
  const Tensor t = steps(0, 24 * 38);
  Random random{seed, 1};
  const Tensor heat = normals(random, {t.size(0) + 3}).unfold(0, 4, 1).mean(1);
  const Tensor is_off = (t.remainder(168) >= 120).to(kReal);
  Dataset data = dated(rows_of(kFirstMonday + t * 3600,
                               (10 - 5 * is_off) * cycle(t, 24) + 4 * is_off * heat, 0.3, seed));
  data.schema.covariates = {{"heat"}};
  data.covariates = to_vector(heat);
  return data;
}

Dataset days(const Dataset& data, int64_t first, int64_t end) {
  return rows_at(data, to_vector<int64_t>(steps(24 * first, 24 * end)));
}

Fit uncorrected(const Fit& fit) {
  const auto model = std::make_shared<Ensemble>(fit.ensemble());
  model->forecast_correction = {};
  return Fit(model);
}

double error_of(const Fit& fit, const Dataset& rows) {
  return rmse(fit.predict(rows).mean, to_tensor(rows.y));
}

/// Daily flow. The winter's rain lies as snow, and each thaw runs off through three stores.
Tensor river(int64_t count, uint64_t seed) {
  Random random{seed, 2};
  Tensor flow = at::empty({count}, kReal);
  double weather = 0;
  double snow = 0;
  std::array<double, 3> stores = {0, 0, 2};
  for (double day = 0; double& value : elements(flow)) {
    weather = 0.8 * weather + 3 * random.normal();
    const double heat = 7 + 14 * std::cos(2 * kPi * day++ / 365) + weather;
    snow += random.uniform() < 0.3 ? -8 * std::log(random.uniform()) : 0;
    const double water = std::clamp(2.5 * heat, 0.0, snow);
    snow -= water;
    const double runoff = water * std::clamp(0.7 - heat / 35, 0.05, 1.0);
    stores = {std::lerp(stores[0], runoff, 0.6), std::lerp(stores[1], stores[0], 0.2),
              std::lerp(stores[2], runoff, 0.02)};
    value = (0.1 + stores[1] + stores[2]) * std::exp(0.02 * random.normal());
  }
  return flow;
}

/// It ends on a Friday.
const Fit& first_fit() {
  static const Fit kFit = train(days(visitors(0), 0, 33));
  return kFit;
}

}  // namespace

TEST(Regressors, TheUsualValueIsAMeanOverLikeDaysThatTheOriginKnows) {
  const StepTable table = random_days();
  const Regressors design(table);
  for (const int64_t row : {88, 100, 119}) {
    for (const int64_t ahead : {1, 6, 7, 18}) {
      Tensor sum = at::zeros({2}, kReal);
      double total = 0;
      for (int64_t like = row % 6; like <= row - ahead; like += 6) {
        if (number(table.is_off[like]) != number(table.is_off[row])) continue;
        sum = sum * 7 / 8 + table.values[like];
        total = total * 7 / 8 + 1;
      }
      EXPECT_LT(gap(design.usual({at::tensor({row}), at::tensor({ahead})})[0], sum / total), 1e-12);
    }
  }
}

TEST(Regressors, NoRegressorSeesPastItsOrigin) {
  StepTable changed = random_days();
  changed.values.slice(0, 100).select(1, 0) += 5;
  const Targets next{at::arange(100, 118), at::arange(1, 19)};
  const Regressors design(random_days());
  EXPECT_EQ(gap(design.of_past(next), Regressors(changed).of_past(next)), 0);
  EXPECT_EQ(gap(design.of_covariates(next), Regressors(changed).of_covariates(next)), 0);
}

TEST(Autoregression, MendsWhatTheMembersMiss) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Fit fit = seed == 0 ? first_fit() : train(days(visitors(seed), 0, 33));
    const Dataset weekend = days(visitors(seed), 33, 35);
    EXPECT_LT(error_of(fit, weekend), 0.8 * error_of(uncorrected(fit), weekend)) << seed;
  }
}

TEST(Autoregression, AFloodRecedesAsEarlierOnesDid) {
  double corrected = 0;
  double plain = 0;
  for (uint64_t seed = 0; seed < 6; ++seed) {
    const Tensor flow = river(1150, seed);
    const int64_t end = flow.slice(0, 850, 1100).argmax().item<int64_t>() + 852;
    const Fit fit = train({to_vector(steps(0, end)), to_vector(flow.slice(0, 0, end))});
    const auto miss = [&](const Fit& one) {
      return number((one.quantiles(one.ahead(30), {0.5}).view(-1) / flow.narrow(0, end, 30))
                        .log()
                        .abs()
                        .mean());
    };
    corrected += miss(fit);
    plain += miss(uncorrected(fit));
  }
  EXPECT_LT(corrected, 0.9 * plain);
}

TEST(Autoregression, LeavesAReversibleSeriesAlone) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    Random random{seed};
    const Fit fit = train(rows_of(steps(0, 500), normals(random, {500}).cumsum(0), 1, seed));
    EXPECT_FALSE(fit.ensemble().forecast_correction.x.defined()) << seed;
  }
}

TEST(Autoregression, LeavesThePastAndTheFarFutureAlone) {
  for (const Dataset& rows : {days(visitors(0), 30, 33), days(visitors(0), 36, 38)})
    EXPECT_NEAR(error_of(first_fit(), rows), error_of(uncorrected(first_fit()), rows), 1e-9);
}

TEST(Autoregression, PartsPathsAndStoredModelsFollowIt) {
  const Fit& fit = first_fit();
  const Dataset weekend = days(visitors(0), 33, 35);
  const Prediction expected = fit.predict(weekend);
  Tensor sum = scalar_tensor(0);
  for (const Part& part : fit.components(weekend)) sum = sum + part.mean;
  EXPECT_LT(gap(sum, expected.mean), 1e-7);
  const auto heat_of = [&](const Fit& one) {
    const std::vector<Part> parts = one.components(weekend);
    return rmse(std::ranges::find(parts, "heat", &Part::name)->mean,
                4 * to_tensor(weekend.covariates));
  };
  EXPECT_LT(heat_of(fit), 0.8 * heat_of(uncorrected(fit)));
  EXPECT_LT(
      number(((fit.sample(weekend, {.count = 400}).mean(1) - expected.mean) / expected.sd_latent)
                 .abs()
                 .max()),
      0.25);
  EXPECT_LT(gap(decode_model(encode_model(fit), "").predict(weekend).mean, expected.mean), 1e-9);
  if (const auto module = exported(fit)) {
    const Tensor table = at::stack({to_tensor(weekend.x), to_tensor(weekend.covariates)}, 1);
    EXPECT_LT(gap(module(table).mean, expected.mean), 1e-8);
  }
}

TEST(Autoregression, AnUpdateMovesItsOrigin) {
  const Dataset all = visitors(0);
  const Fit fit = update(train(days(all, 0, 29)), days(all, 29, 33));
  EXPECT_LT(error_of(fit, days(all, 33, 35)), 0.8 * error_of(uncorrected(fit), days(all, 33, 35)));
}

TEST(Autoregression, BearsGapsWildRowsAndMissingCovariates) {
  const Dataset all = visitors(0);
  const Tensor t = steps(0, 24 * 33);
  Dataset messy =
      rows_at(all, to_vector<int64_t>(where_true((t.remainder(97) > 8) & ((t < 300) | (t > 380)))));
  messy.y[messy.size() - 20] = 9999;
  messy.covariates[messy.size() - 5] = messy.covariates[200] = NAN;
  const Fit fit = train(messy);
  EXPECT_LT(error_of(fit, days(all, 33, 35)), 0.8 * error_of(uncorrected(fit), days(all, 33, 35)));
}

}  // namespace loeve
