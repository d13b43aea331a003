#include "support/series.hpp"
#include "workflow/jobs/everyday.hpp"

namespace loeve {
namespace {

Dataset season(double level) {
  return rows_of(steps(0, 60), level + 3 * cycle(steps(0, 60), 12), 0.5);
}

/// The series "low", "lone", which has one row, and "high", with their rows interleaved.
Dataset three_series() {
  Dataset data{.x = {0, 0}, .series_names = {"low", "lone", "high"}, .schema = {.series = "name"}};
  data.y = {season(10).y[0], 1};
  data.series = {0, 1};
  for (size_t row = 0; row < 60; ++row) {
    for (const int64_t series : {0, 2}) {
      if (row == 0 && series == 0) continue;
      data.x.push_back(static_cast<double>(row));
      data.y.push_back(season(series == 0 ? 10 : 1e4).y[row]);
      data.series.push_back(series);
    }
  }
  return data;
}

}  // namespace

TEST(EachSeries, GetsTheModelThatItWouldGetAlone) {
  std::vector<std::string> names;
  const Failures failures =
      train_each(three_series(), [&](const std::string& name, const Fit& fit) {
        names.push_back(name);
        const Fit alone = train(season(name == "low" ? 10 : 1e4));
        EXPECT_EQ(gap(fit.predict(fit.ahead(3)).mean, alone.predict(alone.ahead(3)).mean), 0);
      });
  EXPECT_THAT(names, ElementsAre("low", "high"));
  ASSERT_EQ(failures.size(), 1);
  EXPECT_THAT(failures.at("lone"), HasSubstr("1 usable row"));
}

TEST(EachSeries, AJobAnswersInOrderAndNamesItsPoints) {
  std::vector<std::string> names;
  const Failures failures = jobs::run(
      jobs::forecast({[](const Fit& fit) { return fit.ahead(2); }, true}, {}),
      {.data = three_series()}, {.data = {.each = "name"}},
      [&](const std::string& name, const jobs::Answer& answer) {
        names.push_back(name);
        EXPECT_THAT(answer.points.series_names, ElementsAre(name));
        EXPECT_THAT(answer.points.x, ElementsAre(60, 61));
        EXPECT_NEAR(number(answer.columns.values[0][0]), name == "low" ? 10 : 1e4, 1);
      },
      Monitor::silent());
  EXPECT_THAT(names, ElementsAre("low", "high"));
  EXPECT_TRUE(failures.contains("lone"));
}

TEST(Jobs, AForecastAloneEqualsThatOfTheWholeModel) {
  const Tensor t = steps(0, 150);
  Dataset wild = season(10);
  wild.y[30] = 90;
  // The last is so smooth that the freer kernel forecasts too.
  for (const Dataset& data : {season(10), wild, rows_of(t, (t.square() / 900).sin(), 1e-3)}) {
    const Fit whole = train(data);
    const Fit quick = train_with(data, resolved({}), Monitor::silent(), {.only_forecasts = true});
    EXPECT_FALSE(summary_of(quick).contains("validation"));
    EXPECT_LT(gap(quick.quantiles(whole.ahead(9), {0.1, 0.9}),
                  whole.quantiles(whole.ahead(9), {0.1, 0.9})),
              1e-9);
  }
}

}  // namespace loeve
