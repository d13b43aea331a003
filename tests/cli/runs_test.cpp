#include "data/calendar/dates.hpp"
#include "support/program.hpp"
#include "support/series.hpp"

namespace loeve {

class Runs : public ProgramTest {
 protected:
  /// Series of 60 rows. Only the even ones have a cycle.
  void write_series(int count) const {
    std::string text = "id,t,y\n";
    for (int s = 0; s < count; ++s) {
      const Dataset rows =
          rows_of(steps(0, 60), cycle(steps(0, 60), 12) * (1 - s % 2) + 10 * s, 0.1, s);
      for (size_t i = 0; i < rows.size(); ++i) text += fmt::format("s{},{},{}\n", s, i, rows.y[i]);
    }
    write("long.csv", text);
  }

  /// Hourly rows of 2024 in Berlin, from 1 March, whose cycle keeps to the local clock or to UTC.
  void write_hours(const std::string& name, int first, int end, bool keeps_to_clock = true) const {
    const double start = parse_date("2024-03-01", DateOrder::kYearFirst).value().seconds;
    Random random{1};
    std::string text = "time,y\n";
    for (int hour = first; hour < end; ++hour) {
      const int offset = hour < 30 * 24 + 1 ? 1 : 2;
      text += fmt::format(
          "{}+0{}:00,{}\n", format_date(start + 3600.0 * (hour + offset), false), offset,
          std::sin(kPi / 12 * (hour + (keeps_to_clock ? offset : 0))) + 0.03 * random.normal());
    }
    write(name, text);
  }

  double mean_at(const std::string& run, const std::string& time) {
    write("at.csv", "time\n" + time + "\n");
    return number(
        numbers_of(output(fmt::format("loeve predict {} --at at.csv | cut -d, -f2", run))));
  }
};

TEST_F(Runs, DatesWithoutAnOffsetAreLocal) {
  write_hours("hours.csv", 0, 240);
  output("loeve train --data hours.csv --timezone Europe/Berlin --no-report --out run");
  const double expected = mean_at("run", "2024-03-05T12:00+01:00");
  EXPECT_EQ(mean_at("run", "2024-03-05T12:00"), expected);
  EXPECT_THAT(output("loeve predict run --grid 2024-03-05T12:00:2024-03-05T12:00:1"),
              HasSubstr(fmt::format("2024-03-05T11:00:00Z,{}", expected)));
  EXPECT_EQ(output("sed s/+01:00// hours.csv | loeve evaluate run --data -"),
            output("loeve evaluate run --data hours.csv"));
}

TEST_F(Runs, UpdateFollowsAChangeOfTheClockIfTheRowsDo) {
  for (const bool keeps_to_clock : {true, false}) {
    write_hours("old.csv", 400, 700, keeps_to_clock);
    write_hours("new.csv", 700, 760, keeps_to_clock);
    output(
        "rm -rf a b; loeve train --data old.csv --no-report --out a && loeve update a --data "
        "new.csv --no-report --out b");
    EXPECT_NEAR(mean_at("b", "2024-04-03T12:00+02:00"),
                std::sin(kPi / 12 * (keeps_to_clock ? 12 : 10)), 0.05);
  }
}

TEST_F(Runs, MonthsThatLookLikeNumbersGoOnByTheCalendar) {
  std::string text = "month,y\n";
  for (int i = 0; i < 36; ++i)
    text += fmt::format("{}{:02},{}\n", 2018 + i / 12, i % 12 + 1, i + std::sin(i));
  write("months.csv", text);
  EXPECT_THAT(output("loeve forecast --data months.csv --ahead 1"), HasSubstr("\n2021-01-01,"));
  EXPECT_EQ(std::ranges::count(output("loeve fill --data months.csv"), '\n'), 37);
}

TEST_F(Runs, AStoppedRunKeepsEachFinishedSeries) {
  write_series(120);
  const Ran ran =
      run("loeve train --data long.csv --each id --threads 1 --out run & "
          "while kill -0 $! && [ ! -e run/series/000002.safetensors ]; do sleep 0.01; done; kill "
          "$!; wait $!");
  EXPECT_NE(ran.status, 0);
  EXPECT_TRUE(fs::exists(*this / "run/series/000002.safetensors"));
  EXPECT_FALSE(fs::exists(*this / "run/series/000120.safetensors"));
}

TEST_F(Runs, ASeriesOfOnlyMissingValuesFails) {
  write_series(1);
  const Ran ran =
      run("echo empty,1,NA >> long.csv; loeve train --data long.csv --each id --out run");
  EXPECT_NE(ran.status, 0);
  EXPECT_THAT(ran.err, HasSubstr("the series 'empty' failed"));
}

TEST_F(Runs, ResumingRemembersThatThereIsNoReport) {
  output("loeve train --data wave.csv --no-report --out run && loeve train --resume --out run");
  EXPECT_FALSE(fs::exists(*this / "run/report.html"));
}

TEST_F(Runs, EachSeriesIsForecastAtListedPointsAndInParts) {
  write_series(2);
  write("all.csv", "t\n63\n70\n");
  write("own.csv", "id,t\ns1,63\n");
  const std::string forecast = "loeve forecast --data long.csv --each id ";
  const Tensor all = numbers_of(output(forecast + "--at all.csv"));
  ASSERT_EQ(all.size(0), 4);
  EXPECT_EQ(gap(numbers_of(output(forecast + "--at own.csv")).slice(1, 1),
                all.slice(0, 2, 3).slice(1, 1)),
            0);
  const std::string csv = output(forecast + "--ahead 3 --components");
  EXPECT_THAT(csv, HasSubstr("part_cycle_12"));
  const Tensor parts = numbers_of(csv);
  EXPECT_LT(gap(parts.slice(1, 7, {}, 2).sum(1), parts.select(1, 2)), 1e-6);
}

TEST_F(Runs, AWordThatTrainingNeverSawGetsAWarning) {
  std::string text = "t,y,trend\n";
  for (int i = 0; i < 40; ++i)
    text += fmt::format("{},{},{}\n", i, 3 * (i % 3 == 0) + std::sin(i) / 9,
                        i % 3 == 0 ? "Sun" : "rain");
  write("words.csv", text + "40,,SUN\n41,,snow\n");
  const Ran ran = run("loeve forecast --data words.csv --covariate trend --ahead 2 --components");
  EXPECT_NEAR(number(numbers_of(ran.out)[0][1]), 3, 0.3);
  EXPECT_THAT(ran.err, HasSubstr("such as 'snow', at 1 of the points"));
  EXPECT_THAT(ran.out, HasSubstr("part_trend,sd_part_trend,"));
  EXPECT_THAT(ran.out, HasSubstr(",part_covariate_trend,"));
}

TEST_F(Runs, HugeValuesKeepTheirBand) {
  Dataset data = rows_of(steps(0, 80), 2 * cycle(steps(0, 80), 20), 0.1);
  for (double& y : data.y) y = 1e300 * std::exp(y);
  const Prediction next = train(data).predict(points({80}));
  EXPECT_NEAR(number(next.mean) / 1e300, 1, 0.3);
  EXPECT_NEAR(number(next.sd_observed) / 1e300, 0.12, 0.08);
}

TEST_F(Runs, AKnownKernelGetsALevelWhereTheDataLieFarFromZero) {
  write("known.json", R"({"kernel": {"type": "matern", "domain": [-2, 2], "tolerance": 1e-4}})");
  const std::string command = "loeve train known.json --quiet --out run --data ";
  expect_refusal(command + source_file("data/solar.csv"), "centre x");
  write("high.csv", csv_of(rows_of(even(-1, 1, 30), at::full({30}, 1365, kReal), 0.3)));
  output(command + "high.csv");
  EXPECT_LT(
      gap(numbers_of(output("loeve predict run --grid -1:1:9")).select(1, 1), scalar_tensor(1365)),
      0.6);
}

}  // namespace loeve
