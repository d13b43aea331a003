#include "data/calendar/dates.hpp"
#include "support/program.hpp"
#include "support/series.hpp"

/// What the defaults must not lose or misread.
namespace loeve {

class SafeDefaults : public ProgramTest {
 protected:
  /// A table with a line for each number up to `count`.
  void write_lines(const std::string& name, const std::string& header, int count,
                   const std::function<std::string(int)>& line) {
    std::string text = header + "\n";
    for (int i = 0; i < count; ++i) text += line(i) + "\n";
    write(name, text);
  }
  Json inspected(const std::string& words) {
    return Json::parse(output("loeve inspect --data " + words));
  }
  static std::string day(int i) { return format_date((19'358 + i) * kDay, false, false); }
};

TEST_F(SafeDefaults, NoOutputReplacesAnInputOrARun) {
  output(
      "loeve train --data wave.csv --no-report --out run && ln -s wave.csv link.svg && ln wave.csv "
      "hard.csv && cp -r run other && "
      R"(echo '{"data": {"files": ["wave.csv"]}}' > job.json)");
  const std::string before = contents("wave.csv") + contents("run/model.safetensors");
  for (const char* command :
       {"forecast --data wave.csv --ahead 1 --out ./wave.csv",
        "fill --data wave.csv --plot link.svg", "smooth --data wave.csv --out hard.csv",
        "fill job.json --out wave.csv", "fill --data - --out wave.csv < wave.csv",
        "predict run --at wave.csv --out wave.csv",
        "predict run --ahead 1 --out run/model.safetensors",
        "predict other --ahead 1 --out run/config.json",
        "export run/model.safetensors --out other/../run/model.safetensors",
        "fill --data wave.csv --run new --out new/model.safetensors"})
    expect_refusal(fmt::format("loeve {}", command), "would replace");
  expect_refusal("loeve fill --data wave.csv --out a.svg --plot a.svg", "a name of its own");
  EXPECT_EQ(contents("wave.csv") + contents("run/model.safetensors"), before);
  output(
      "loeve predict run --ahead 1 --out run/ahead.csv && loeve predict run --ahead 2 --out "
      "run/ahead.csv");
}

TEST_F(SafeDefaults, AModelNamesItsFileWithoutTheFolder) {
  output("mkdir private && mv wave.csv private && loeve train --data private/wave.csv --out run");
  for (const char* file : {"run/model.safetensors", "run/report.html"})
    EXPECT_THAT(contents(file), AllOf(HasSubstr("wave.csv"), Not(HasSubstr("private"))));
  EXPECT_THAT(contents("run/report.html"), HasSubstr("hold rows of your data"));
  EXPECT_THAT(output("loeve --help"), HasSubstr("hold rows of your data"));
}

TEST_F(SafeDefaults, UpdateSkipsTheRowsThatTheModelHas) {
  output("head -n 181 wave.csv > old.csv && (head -n 1 wave.csv; tail -n 20 wave.csv) > new.csv");
  for (const char* model : {"", kQuick}) {
    output(
        fmt::format("rm -rf a b c && loeve train --data old.csv {} --no-report --out a && loeve "
                    "update a --data wave.csv --no-report --out b && "
                    "loeve update a --data new.csv --no-report --out c",
                    model));
    EXPECT_EQ(Json::parse(contents("b/metrics.json"))["rows"], 200);
    EXPECT_EQ(output("loeve predict b --grid 0:20:5"), output("loeve predict c --grid 0:20:5"));
  }
  output("sed '5s/,.*/,7/' wave.csv > changed.csv");
  expect_refusal("loeve update a --data changed.csv --out d", "has changed to 7");
}

TEST_F(SafeDefaults, RowsThatWouldBeDroppedAreRefused) {
  write_lines("renamed.csv", "day,sales", 40,
              [](int i) { return (i == 20 ? "day,units sold\n" : "") + day(i) + ",5"; });
  expect_refusal("loeve inspect --data renamed.csv", "line 22: a header with other names");
  write_lines("unnamed.csv", "shop,x,y", 9,
              [](int i) { return fmt::format("{},{},1", i == 4 ? "" : "a", i); });
  expect_refusal("loeve inspect --data unnamed.csv --each shop",
                 "line 6: the column 'shop' is empty");
  write_lines("days.csv", "day,y", 30, [](int i) { return fmt::format("{},{}", day(i), i % 7); });
  write_lines("feasts.csv", "day,name", 201,
              [](int i) { return fmt::format("{},feast {}", day(i), i); });
  expect_refusal("loeve forecast --data days.csv --ahead 1 --holidays feasts.csv", "200 different");
}

TEST_F(SafeDefaults, MarkersAreMissingValuesOrAreAskedAbout) {
  const auto with = [&](double marker) {
    write_lines("marked.csv", "x,y,c", 60, [=](int i) {
      return fmt::format("{},{},{}", i, i % 20 == 7 ? marker : 14 + std::sin(i),
                         i == 30 ? -999 : std::cos(i * i));
    });
  };
  with(-9999);
  EXPECT_EQ(inspected("marked.csv --x x --y y")["rows"], 57);
  EXPECT_EQ(inspected("marked.csv --x x --y y --missing none")["rows"], 60);
  const Scratch::Ran filled = run("loeve fill --data marked.csv --covariate c");
  EXPECT_THAT(filled.err, HasSubstr("the covariate 'c' is taken as missing in 1 row"));
  EXPECT_LT(gap(numbers_of(filled.out).select(1, 1), scalar_tensor(14)), 1.2);
  with(-200);
  expect_refusal("loeve inspect --data marked.csv --x x --y y", "--missing -200");
}

TEST_F(SafeDefaults, SeriesAndUnitsAreNotPooled) {
  write_lines("shops.csv", "day,shop,sales", 60, [](int i) {
    return fmt::format("{},s{},{}", day(i / 3), i % 3, 10 + 100 * (i % 3) + i % 7);
  });
  expect_refusal("loeve forecast --data shops.csv --ahead 1", "such as 'shop' names their series");
  EXPECT_EQ(inspected("shops.csv --pool")["rows"], 60);
  write("prices.csv", "x,y\n1,$100\n2,€90\n3,$95\n");
  expect_refusal("loeve inspect --data prices.csv", "'€90' beside '$100'");
  write("shares.csv", "x,y\n1,5%\n2,0.06\n3,7%\n");
  expect_refusal("loeve inspect --data shares.csv", "beside plain numbers");
  write("dollars.csv", "x,a,b\n1,$100,5%\n2,90,0\n3,95 USD,7%\n");
  EXPECT_EQ(inspected("dollars.csv --x x --y a,b")["rows"], 6);
}

TEST_F(SafeDefaults, DatesThatLookLikeNumbersOrSpansAreDates) {
  const auto ends_at = [&](const std::string& name, const std::function<std::string(int)>& cell) {
    write_lines("t.csv", name + ",y", 40, [&](int i) { return fmt::format("{},{}", cell(i), i); });
    return inspected("t.csv")["x"]["max"];
  };
  const auto packed = [](int i) { return day(i).erase(7, 1).erase(4, 1); };
  EXPECT_EQ(ends_at("t", packed), "2023-02-09");
  EXPECT_EQ(inspected("t.csv --date-order none")["x"]["max"], 20'230'209);
  EXPECT_EQ(ends_at("Date", [](int i) { return std::to_string(44'927 + i); }), "2023-02-09");
  EXPECT_EQ(ends_at("count", [](int i) { return std::to_string(44'927 + i); }), 44'966);
  EXPECT_EQ(ends_at("t", [](int i) { return day(i) + " 06:00 to " + day(i + 1) + " 06:00"; }),
            "2023-02-09T06:00:00");
  EXPECT_EQ(ends_at("t", [](int i) { return day(i) + " 06:15-06:30"; }), "2023-02-09T06:15:00");
  EXPECT_EQ(ends_at("t", [](int i) { return day(i) + " 12:00-05:00"; }), "2023-02-09T17:00:00Z");
  EXPECT_EQ(ends_at("t", [](int i) { return day(i) + " 06:00:00+0100 [Europe/Paris]"; }),
            "2023-02-09T05:00:00Z");
  write("across.csv", "day,00:00-00:15,00:15-00:30,23:45-00:00\na,1,2,3\nb,4,5,6\n");
  EXPECT_EQ(inspected("across.csv --across")["x"]["max"], "1970-01-01T23:45:00");
}

TEST_F(SafeDefaults, ALoggersTableIsNoMap) {
  write_lines("clock.txt", "% a logger", 20,
              [](int i) { return fmt::format("{},1,2,3,4,5,6,12:00:{:02}", i * i % 7, i); });
  expect_refusal("loeve inspect --data clock.txt", "--y");
  write_lines("count.txt", "% a logger", 20,
              [](int i) { return fmt::format("{},1,2,3,4,5,6,7", i); });
  expect_refusal("loeve inspect --data count.txt", "--matrix");
  write("a.lvm",
        "LabVIEW "
        "Measurement\t\nX_Columns\tNo\nSamples\t3\t3\nX0\t1,0\t1,0\nDelta_X\t0,25\t0,25\n***End_of_"
        "Header***\n"
        "X_Value\tforce\tspeed\tComment\n\t1,5\t2,5\n\t1,5\t3,5\n\t1,5\t4,5\n");
  const Json found = inspected("a.lvm --x X_Value --y speed");
  EXPECT_EQ(found["x"]["max"], 1.5);
  EXPECT_EQ(found["y"]["mean"], 3.5);
}

}  // namespace loeve
