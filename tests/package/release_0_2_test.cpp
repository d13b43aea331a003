// A program written against version 0.2, which uses every public name that 0.1 lacks. It must
// compile and pass unchanged for good, so add to the API in other tests.
#include <ATen/ATen.h>
#include <gtest/gtest.h>

#include <loeve/loeve.hpp>

namespace released {

class Release02 : public testing::Test {
 protected:
  /// Every aggregate is filled by position, so that a field out of its place fails to compile.
  static loeve::Options options() {
    return {"auto",
            0,
            1,
            true,
            loeve::DataOptions{{}, {}, "", "", "",    {}, {}, false, false, "", "",
                               "", "", "", -1, false, {}, "", {},    false, ""},
            {},
            {},
            {},
            {},
            "",
            "",
            false,
            true,
            "gaussian",
            "none",
            {"6"},
            "",
            false,
            false,
            true};
  }

  static loeve::Dataset rows(int first, int end) {
    loeve::Dataset data{{}, {}, {}, {}, {}, loeve::Schema{{{"t"}}, "y", "", "", {}},
                        {}, {}, {}, {}};
    for (int i = first; i < end; ++i) {
      data.x.push_back(i);
      data.y.push_back(std::sin(i * std::acos(-1) / 3) + 0.05 * std::sin(i * i));
    }
    return data;
  }
};

TEST_F(Release02, AFitForecastsInPartsAndQuantiles) {
  const loeve::Fit fit = loeve::train(rows(0, 60), options());
  const loeve::Dataset next = fit.ahead(2);
  EXPECT_EQ(next.x, (std::vector<double>{60, 61}));
  EXPECT_NEAR(fit.quantiles(next, {0.5})[1][0].item<double>(), 0.866, 0.1);
  const auto [name, mean, sd] = fit.components(next).at(1);
  EXPECT_EQ(name, "cycle_6");
  EXPECT_EQ(mean.sizes(), sd.sizes());
  EXPECT_EQ(fit.sample(next, loeve::SampleOptions{3, 1, false, true}).size(1), 3);
  EXPECT_LT(fit.evaluate(rows(60, 66)).scores.crps, 0.1);
  EXPECT_EQ((loeve::Scores{1, 2, 3, 4, 5, 6}).crps, 6);
}

TEST_F(Release02, RowsCarryCovariatesLimitsAndOffsets) {
  loeve::Dataset data = rows(0, 60);
  data.schema.covariates = {loeve::Covariate{"half", {"first", "second"}}};
  for (size_t i = 0; i < data.size(); ++i) data.y[i] += data.covariates.emplace_back(i % 5 < 2);
  data.limit.assign(60, 0);
  data.utc_offset.assign(60, 0);
  const loeve::Fit fit = loeve::train(data, options());
  EXPECT_EQ(fit.schema().covariates[0].categories.size(), 2);
  EXPECT_LT(fit.evaluate(data).scores.rmse, 0.1);
}

TEST_F(Release02, TheJobsRun) {
  const loeve::Fit fit = loeve::train(rows(0, 60), options());
  for (const auto renew : {loeve::update, loeve::refit})
    EXPECT_EQ(renew(fit, rows(60, 63), loeve::Monitor::silent()).ahead(1).x[0], 63);

  const auto [whole, is_filled, lower, upper] =
      loeve::fill(fit, rows(0, 60), loeve::points({60}), 0.9);
  EXPECT_TRUE(is_filled.at(60));
  EXPECT_LT(lower[60], whole.y[60]);
  EXPECT_GT(upper[60], whole.y[60]);

  const auto [origins, horizons, overall] =
      loeve::backtest(rows(0, 60), 3, 2, options(), loeve::Monitor::silent());
  EXPECT_EQ(origins.size(), 2);
  const auto [steps, count, model, naive] = horizons.at(2);
  EXPECT_EQ(steps, 3);
  EXPECT_EQ(count, 2);
  EXPECT_LT(model.crps + model.mae + naive.mae, 0.5);
  EXPECT_GT(overall.model.coverage, 0.5);
  EXPECT_EQ((loeve::ForecastScores{1, 2, 3}).coverage, 3);

  loeve::Dataset several = rows(0, 41);
  several.series.assign(40, 0);
  several.series.push_back(1);
  several.series_names = {"long", "short"};
  std::string seen;
  const std::map<std::string, std::string> failed = loeve::train_each(
      several, [&](const std::string& name, const loeve::Fit& /*one*/) { seen += name; }, options(),
      loeve::Monitor::silent());
  EXPECT_EQ(seen, "long");
  EXPECT_TRUE(failed.contains("short"));
}

}  // namespace released
