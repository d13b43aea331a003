#include "data/calendar/dates.hpp"
#include "support/program.hpp"
#include "support/series.hpp"

namespace loeve {

class Everyday : public ProgramTest {
 protected:
  /// Days of 2024 for two shops. The second has a spike on day 95.
  void write_shops(const std::string& name, int first, int end) {
    std::string text = "shop,day,sales,rain\n";
    for (const uint64_t shop : {0, 1}) {
      Random random{shop};
      for (int day = 0; day < end; ++day) {
        const double rain = random.normal();
        const double sales = 100 - 5 * rain + random.normal() + (shop == 1 && day == 95 ? 30 : 0);
        if (day >= first)
          text += fmt::format("s{},{},{},{}\n", shop,
                              format_date((19'723 + day) * 86'400.0, false, false), sales, rain);
      }
    }
    write(name, text);
  }

  static constexpr const char* kShops = " --x day --y sales --covariate rain --each shop";
};

TEST_F(Everyday, ARunOfManySeriesIsWatchedUpdatedAndSampled) {
  write_shops("old.csv", 0, 90);
  write_shops("grown.csv", 0, 100);
  write_shops("next.csv", 100, 102);
  output(std::string("loeve train --data old.csv --out run") + kShops);
  EXPECT_THAT(
      output("loeve anomalies run --data grown.csv --events"),
      testing::MatchesRegex(
          "shop,start,end,kind,size,p\ns1,2024-04-05,2024-04-05,spike,[23][0-9]\\.[^\n]*\n"));
  EXPECT_EQ(output("loeve anomalies run --data old.csv --events"), "shop,start,end,kind,size,p\n");
  EXPECT_EQ(output("loeve anomalies run --data grown.csv | wc -l"), "21\n");
  output("loeve update run --data grown.csv --out later");
  EXPECT_EQ(Json::parse(contents("later/metrics.json"))["series"][1]["rows"], 100);
  EXPECT_EQ(output("loeve forecast later --at next.csv"),
            output("loeve predict later --at next.csv"));
  EXPECT_THAT(output("loeve sample later --at next.csv --count 2"),
              AllOf(HasSubstr("shop,day,sample_1,sample_2\n"), HasSubstr("\ns1,2024-04-11,")));
  expect_refusal("loeve forecast later --at next.csv --model rbf", "is trained already");
  expect_refusal("loeve anomalies later", "--data FILE");
}

TEST_F(Everyday, ABacktestPlacesItsOriginsAndGivesItsForecasts) {
  write_shops("all.csv", 0, 90);
  const std::string command =
      "loeve backtest --data all.csv --x day --y sales --ahead 3 --forecasts f.csv ";
  const Json each =
      Json::parse(output(command + "--each shop --origin 2024-02-01 --origin 2024-03-01"))["s0"];
  EXPECT_THAT(each["origins"], ElementsAre("2024-02-01", "2024-03-01"));
  EXPECT_NEAR(
      (each["by_origin"][0]["bias"].get<double>() + each["by_origin"][1]["bias"].get<double>()) / 2,
      each["overall"]["bias"].get<double>(), 1e-9);
  EXPECT_THAT(contents("f.csv"), HasSubstr("shop,origin,day,sales,mean,sd_latent,sd_observed,lower,"
                                           "upper\ns0,2024-02-01,2024-02-02,"));
  const Json related = Json::parse(output(command + "--channel shop --origins 2 --every 10"));
  EXPECT_THAT(related["origins"], ElementsAre("2024-03-17", "2024-03-27"));
  EXPECT_EQ(related["channels"]["s1"]["rows"], 6);
  EXPECT_THAT(contents("f.csv"), HasSubstr("\ns1,2024-03-27,2024-03-30,"));
  expect_refusal(command + "--channel shop --origin 2025-01-01", "the origin 2025-01-01");
  expect_refusal("loeve backtest --data all.csv --ahead 3 --forecasts all.csv", "would replace");
}

}  // namespace loeve
