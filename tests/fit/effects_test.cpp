#include "data/calendar/calendar.hpp"
#include "support/series.hpp"
#include "workflow/report/findings.hpp"

namespace loeve {

TEST(Effects, ATrendHasItsRateInAUnitThatSuitsTheDates) {
  double squares = 0;
  for (uint64_t seed = 0; seed < 8; ++seed) {
    const Tensor t = steps(0, 480);
    Dataset data = dated(rows_of(t, 0.02 * t / 12 + 0.3 * cycle(t, 12), 0.15, seed));
    for (double& x : data.x) x = month_day(std::llround(x), 1);
    const Fit fit = train(data);
    const Json trend = summary_of(fit)["trend"];
    EXPECT_EQ(trend["per"], "year");
    EXPECT_LT(trend["rate_sd"].get<double>(), 0.02 / 3) << seed;
    squares += std::pow((trend["rate"].get<double>() - 0.02) / trend["rate_sd"].get<double>(), 2);
    EXPECT_THAT(findings_of(fit.model()).found, AllOf(HasSubstr("a rise"), HasSubstr("per year")));
  }
  EXPECT_LT(squares / 8, 2.5);
}

TEST(Effects, ARandomWalkHasNoRise) {
  int told = 0;
  for (uint64_t seed = 0; seed < 20; ++seed) {
    Random random{seed};
    const Fit fit = train({to_vector(steps(0, 200)), to_vector(normals(random, {200}).cumsum(0))});
    EXPECT_EQ(summary_of(fit)["trend"]["per"], "x");
    const std::string found = findings_of(fit.model()).found;
    told += found.find("a rise") != std::string::npos || found.find("a fall") != std::string::npos
                ? 1
                : 0;
  }
  EXPECT_LE(told, 1);
}

TEST(Effects, AnEffectHasItsWholeSizeAsAPercentageUnderALogarithm) {
  // Its mean slope is zero, and it doubles y from its middle to its ends.
  const Tensor t = steps(0, 300);
  const Tensor temp = cycle(t.square(), 997);
  Dataset data = rows_of(t, 5 + std::numbers::ln2 * temp.abs(), 0.03);
  data.y = to_vector(to_tensor(data.y).exp());
  data.schema.covariates = {{"temp"}};
  data.covariates = to_vector(temp);
  const double percent = summary_of(train(data, {.transform = "log"}))["effects"][0]["percent"];
  EXPECT_NEAR(std::abs(std::log1p(percent / 100)), std::numbers::ln2, 0.08);
}

}  // namespace loeve
