#include <fmt/format.h>

#include "support/program.hpp"

namespace loeve {

class Program : public ProgramTest {};

TEST_F(Program, TrainsSolarAndRepeatsItFromTheSavedConfig) {
  EXPECT_THAT(
      output(fmt::format("loeve train {} {} --out a", source_file("configs/solar.json"), kQuick)),
      HasSubstr("110 points"));
  EXPECT_EQ(Json::parse(contents("a/metrics.json"))["rows"], 281);
  EXPECT_EQ(numbers_of(contents("a/history.csv")).size(0), 60);
  EXPECT_THAT(contents("a/report.html"), HasSubstr("held out"));
  const Ran quiet = run("loeve train a/config.json --quiet --out b");
  EXPECT_EQ(quiet.out + quiet.err, "");
  EXPECT_TRUE(contents("a/model.safetensors") == contents("b/model.safetensors"));
}

TEST_F(Program, EveryCommandWorksWithoutTheTrainingFile) {
  output("cat wave.csv | loeve train --data - --model mixture --out run && mv wave.csv test.csv");
  write("at.csv", "X\n7\n-1\n3\n");
  const std::string csv = output("loeve predict run --at at.csv --level 0.5 --derivative");
  EXPECT_TRUE(csv.starts_with("x,mean,sd_latent,sd_observed,lower,upper,slope,sd_slope\n"));
  const Tensor table = numbers_of(csv);
  EXPECT_EQ(gap(table.select(1, 1), load(*this / "run").predict(points({7, -1, 3})).mean), 0);
  EXPECT_LT(
      gap((table.select(1, 5) - table.select(1, 1)) / table.select(1, 3), scalar_tensor(0.67449)),
      1e-5);
  const Json scores = Json::parse(output("loeve evaluate run --data test.csv"));
  EXPECT_EQ(scores["rows"], 200);
  EXPECT_NEAR(scores["rmse"].get<double>(), 0.1, 0.02);
  EXPECT_TRUE(
      output("loeve sample run --grid -1:5:4 --count 2").starts_with("x,sample_1,sample_2\n-1,"));
  EXPECT_THAT(numbers_of(output("loeve kernel run --grid 0:1:3"), false).sizes(),
              ElementsAre(3, 3));
  EXPECT_TRUE(output("loeve spectrum run")
                  .starts_with(
                      "frequency_1_cycles_per_x,frequency_2_cycles_per_x,density_re,density_im\n"));
  output(
      "rm run/report.html && loeve report run && test -s run/report.html && loeve export run --out "
      "m.pt && test -s m.pt");
}

TEST_F(Program, TheDocumentedTensorsGiveItsNumbersInNumPy) {
  for (const std::string model : {kQuick, "--noise gaussian --transform none"}) {
    output(fmt::format("rm -rf run && loeve train {} {} --out run",
                       source_file("configs/solar_auto.json"), model));
    const std::string numpy =
        output(fmt::format("/usr/bin/python3 {} run/model.safetensors 1500 1700 1900 2100",
                           source_file("scripts/predict_with_numpy.py")));
    EXPECT_LT(gap(numbers_of(numpy, false),
                  numbers_of(output("loeve predict run --grid 1500:2100:4")).slice(1, 0, 4)),
              1e-9);
  }
}

TEST_F(Program, StreamsAGridInBatches) {
  output(fmt::format("loeve train --data wave.csv {} --out run", kQuick));
  const Tensor last =
      numbers_of(output("loeve predict run --grid 0:20:300001 | awk 'NR > 300000'"), false);
  ASSERT_EQ(last.size(0), 2);
  EXPECT_NEAR(number(last[1][1]), number(load(*this / "run").predict(points({20})).mean), 1e-10);
}

TEST_F(Program, AKnownKernelsSpectrumReadsBackAsATable) {
  const std::string hmk = source_file("configs/hmk.json");
  write("table.json", R"({"kernel": {"type": "table", "file": "s.csv"}})");
  output(fmt::format("loeve spectrum {} --out s.csv", hmk));
  EXPECT_LT(gap(numbers_of(output("loeve kernel table.json --grid -2:2:9"), false),
                numbers_of(output(fmt::format("loeve kernel {} --grid -2:2:9", hmk)), false)),
            1e-10);
  EXPECT_TRUE(output(fmt::format("loeve sample {} --grid 0:1:2 --set kernel.process=circular", hmk))
                  .starts_with("x,sample_1_re,sample_1_im\n"));
}

TEST_F(Program, CompletesCurves) {
  write("curves.csv", csv_of(visits(40, 6)));
  write("given.csv", "curve,x,y\n=new,4,7\n");
  write("at.csv", "x,curve\n4,=new\n4,other\n");
  output("loeve train --data curves.csv --series curve --model mixture --out run");
  const std::string csv = output("loeve predict run --at at.csv --given given.csv");
  EXPECT_THAT(csv, HasSubstr("curve,x,mean,sd_latent,sd_observed,lower,upper\n'=new,4,"));
  EXPECT_NEAR(number(numbers_of(csv)[0][2]), 7, 0.2);
  EXPECT_NEAR(number(numbers_of(csv)[1][2]), 4, 0.5);
}

TEST_F(Program, DatesComeBackAsDates) {
  std::string table = "Tag;Wert\n";
  for (int day = 1; day <= 31; ++day) table += fmt::format("{:02}.01.2024;{},5\n", day, day % 7);
  write("days.csv", table + "01.02.2024;-\n");
  const Json seen = Json::parse(output("loeve inspect --data days.csv"));
  EXPECT_EQ(seen["x"]["max"], "2024-01-31");
  EXPECT_EQ(seen["skipped"], 1);
  EXPECT_EQ(seen["spacing"]["median"].get<float>(), 86400);
  output("loeve train --data days.csv --model mixture --out run");
  EXPECT_THAT(output("loeve predict run --grid 2024-02-01:2024-02-03:3"),
              HasSubstr("\n2024-02-02,"));
  EXPECT_THAT(output("loeve predict run --grid 2024-02-01T06:00:2024-02-01T07:00:3"),
              HasSubstr("\n2024-02-01T06:30:00,"));
  EXPECT_THAT(contents("run/report.html"), HasSubstr(">2024-01-"));
  expect_refusal("loeve predict run --grid 0:1:5", "2024-01-01:2024-12-31:366");
}

TEST_F(Program, BadInputGetsOneLineAndChangesNothing) {
  write("bad.csv", "x,y\n1,2\n2,inf\n");
  write("one.csv", "x,y\n1,2\n");
  write("bad.json", R"({"modle": "auto"})");
  expect_refusal("loeve train --data absent.csv --out run", "absent.csv");
  expect_refusal("loeve train --data wave.csv --y z --out run", "no column 'z'");
  expect_refusal("loeve train --data bad.csv --out run", "line 3");
  expect_refusal("loeve train --data one.csv --out run", "at least 2");
  expect_refusal("loeve train bad.json --out run", "did you mean 'model'");
  expect_refusal("loeve train --data wave.csv --modle x --out run", "did you mean '--model'");
  expect_refusal("loeve train --data wave.csv --out wave.csv/run", "cannot use the folder");
  expect_refusal("loeve trian", "did you mean 'train'");
  EXPECT_FALSE(fs::exists(*this / "run"));
  output("mkdir run && echo mine > run/model.safetensors");
  expect_refusal("loeve train --data wave.csv --out run", "already exists");
  expect_refusal("loeve predict run --grid 0:1:2", "not a safetensors file");
  expect_refusal(
      fmt::format("loeve kernel {} --quiet --grid 0:1:1000000000", source_file("configs/lsk.json")),
      "limit");
  EXPECT_EQ(contents("run/model.safetensors"), "mine\n");
}

TEST_F(Program, SimulatesAMapAndLearnsItBack) {
  output(fmt::format("loeve sample {} --grid -4:-1:20,0:2:12 --out map.npy",
                     source_file("configs/surface.json")));
  const Tensor map = numbers_of(output(
      fmt::format("loeve sample {} --grid -4:-1:20,0:2:12", source_file("configs/surface.json"))));
  EXPECT_EQ(gap(map[13].slice(0, 0, 2), at::tensor({-4 + 3.0 / 19, 2.0 / 11}, kReal)), 0);
  EXPECT_EQ(gap(to_tensor(read_dataset({.files = {*this / "map.npy"}}).y), map.select(1, 2)), 0);
  EXPECT_THAT(run("loeve train --data map.npy --model mixture --out run").err,
              HasSubstr("20 rows and 12 columns"));
  EXPECT_LT(Json::parse(output("loeve evaluate run --data map.npy"))["standardised"]["rmse"], 0.01);
  write("at.csv", "column,row\n2,3\n");
  EXPECT_THAT(output("loeve predict run --at at.csv"),
              HasSubstr("row,column,mean,sd_latent,sd_observed,lower,upper\n3,2,"));
  output("loeve predict run --grid 1:20:7,1:12:6 --out maps.npy");
  EXPECT_THAT(contents("maps.npy"),
              AllOf(HasSubstr("(7, 6, 5,)"), testing::SizeIs(128 + 7 * 6 * 5 * 8)));
  EXPECT_THAT(numbers_of(output("loeve kernel run --grid 1:2:2,1:3:3"), false).sizes(),
              ElementsAre(6, 6));
  expect_refusal("loeve predict run --grid 1:20:7", "each of 2 inputs");
  expect_refusal("loeve sample run --at at.csv --out paths.npy", "--grid");
  EXPECT_THAT(output("loeve spectrum run"),
              HasSubstr("frequency_1_cycles_per_row,frequency_2_cycles_per_column,density_re"));
}

TEST_F(Program, CompletesCommandsInBash) {
  EXPECT_EQ(output("loeve completion"), read_file(source_file("scripts/completion.bash")));
  write("try.sh", R"sh(source <(loeve completion)
    try() { COMP_WORDS=(loeve "$@"); COMP_CWORD=$#; _loeve; echo "${COMPREPLY[*]}"; }
    try re; try predict run --d; try train --model n)sh");
  EXPECT_EQ(output("bash try.sh"),
            "report reproduce\n--derivative --decimal --date-order\nnetwork nnk ngsm\n");
}

TEST_F(Program, TheManualShowsTheExampleThatIsCompiled) {
  EXPECT_THAT(
      read_file(source_file("docs/install.md")),
      HasSubstr("```cpp\n" + read_file(source_file("examples/fit_and_predict.cpp")) + "```"));
}

TEST_F(Program, HelpsAndTellsItsVersion) {
  EXPECT_EQ(output("loeve --version"), fmt::format("loeve {}\n", kVersion));
  EXPECT_THAT(output("loeve train --help"), AllOf(HasSubstr("--y-err"), HasSubstr("Examples:")));
}

TEST_F(Program, FiguresNeedNoOtherProgram) {
  output(fmt::format("PATH=/nowhere {} train --data wave.csv {} --out run", kProgram, kQuick));
  EXPECT_THAT(contents("run/report.html"),
              AllOf(HasSubstr("<svg"), Not(HasSubstr("could not be drawn"))));
}

TEST_F(Program, EachAnswerCanBeDrawn) {
  output("loeve train --data wave.csv --no-report --out run; sed -i 50,60d wave.csv");
  for (const auto& [command, label] : std::map<std::string, std::string>{
           {"forecast --data wave.csv --ahead 30 --level 0.8", ">80 % band<"},
           {"predict run --grid 0:30:50", ">mean<"},
           {"fill --data wave.csv", ">filled<"},
           {"anomalies --data wave.csv", ">what the others predict<"},
           {"backtest --data wave.csv --ahead 5", ">seasonal naive<"}}) {
    EXPECT_EQ(output(fmt::format("loeve {} --plot figure.svg", command)),
              output("loeve " + command));
    EXPECT_THAT(contents("figure.svg"), HasSubstr(label)) << command;
  }
  expect_refusal("loeve forecast --data wave.csv --ahead 1 --plot figure.png", ".svg");
}

TEST_F(Program, RefusesTooSmallAnAddressSpace) {
  const Ran ran = run("ulimit -v 750000; timeout -s KILL 30 loeve train --data wave.csv --out run");
  EXPECT_EQ(ran.status, 2);
  EXPECT_THAT(ran.err, HasSubstr("at least 1200 MB"));
}

TEST_F(Program, AFailedWriteIsReportedAndResumable) {
  const Ran ran =
      run(fmt::format("ulimit -f 100; loeve train --data wave.csv {} --out run", kQuick));
  EXPECT_EQ(ran.status, 1);
  EXPECT_THAT(ran.err, HasSubstr("cannot write"));
  EXPECT_FALSE(fs::exists(*this / "run/model.safetensors"));
  output("loeve train --resume --out run");
}

TEST_F(Program, ResumesAfterSignalsAtRandomMoments) {
  const std::string train =
      "loeve train --data wave.csv --set training.checkpoint_seconds=0.02 --resume --out";
  output(train + " whole");
  Random random{10};
  for (const char* signal : {"KILL", "INT", "KILL", "TERM", "KILL"}) {
    run(fmt::format("timeout -s {} {:.2f} {} parts", signal, 0.8 + random.uniform(), train));
  }
  output(train + " parts");
  EXPECT_TRUE(contents("whole/model.safetensors") == contents("parts/model.safetensors"));
  EXPECT_EQ(output("ls parts"),
            "config.json\nhistory.csv\nmetrics.json\nmodel.safetensors\nreport.html\n");
}

TEST_F(Program, ForecastsAndFillsMonthsInOneCommand) {
  std::string table = "month,sales\n";
  for (int month = 0; month < 60; ++month) {
    if (month != 20)
      table += fmt::format("{}-{:02},{}\n", 2019 + month / 12, month % 12 + 1,
                           month == 30 ? "" : std::to_string(100 + month % 12 * 3 + month * 7 % 5));
  }
  write("sales.csv", table);
  EXPECT_THAT(output("loeve forecast --data sales.csv --ahead 12 --quantiles 0.05,.5 --components "
                     "--run run --no-report"),
              AllOf(HasSubstr("upper,q0.05,q.5,part_trend,sd_part_trend,part_cycle_1y,"),
                    HasSubstr("\n2024-02-01,"), HasSubstr("\n2024-12-01,")));
  EXPECT_FALSE(fs::exists(*this / "run/report.html"));
  const std::string filled = output("loeve fill --data sales.csv");
  EXPECT_TRUE(filled.starts_with("month,sales,filled,lower,upper\n2019-01-01,100,0,100,100\n"));
  EXPECT_EQ(numbers_of(filled).size(0), 60);
  EXPECT_THAT(to_vector<int64_t>(where_true(numbers_of(filled).select(1, 2) == 1)),
              ElementsAre(20, 30));
  EXPECT_THAT(output("loeve predict run --grid 2024-01-31:2024-03-31 --step 1month | cut -d, -f1"),
              "month\n2024-01-31\n2024-02-29\n2024-03-31\n");

  write("new.csv", "month,sales\n2024-01,101\n");
  output("loeve update run --data new.csv --out next");
  EXPECT_THAT(output("loeve predict next --ahead 1"), HasSubstr("\n2024-02-01,"));
  EXPECT_THAT(output("loeve predict run --ahead 1"), HasSubstr("\n2024-01-01,"));
  const Json tested = Json::parse(output("loeve backtest --data sales.csv --ahead 3 --origins 4"));
  EXPECT_THAT(tested["origins"],
              ElementsAre("2022-12-01", "2023-03-01", "2023-06-01", "2023-09-01"));
  EXPECT_EQ(tested["horizons"].size(), 3);
  EXPECT_LT(tested["overall"]["mae"], 3);
  expect_refusal("loeve forecast --data sales.csv", "--ahead N");
  expect_refusal(
      "loeve forecast --data sales.csv --ahead 2 --period 1d --quiet 2>&1 | tail -1 >&2; exit 2",
      "--period has '1d'");
}

TEST_F(Program, TakesFutureCovariatesFromRowsWithoutY) {
  std::string table = "t,y,holiday\n";
  for (int t = 0; t < 82; ++t)
    table += fmt::format("{},{},{}\n", t,
                         t < 80 ? std::to_string(t * t % 7 * 0.1 + (t * t % 11 == 5 ? 9 : 0)) : "",
                         t * t % 11 == 5 ? "feast" : "");
  write("days.csv", table);
  const Tensor mean =
      numbers_of(output("loeve forecast --data days.csv --covariate holiday --ahead 2 --run run"))
          .select(1, 1);
  EXPECT_NEAR(number(mean[1] - mean[0]), 9, 0.5);
  expect_refusal("loeve predict run --ahead 1", "needs the covariate 'holiday'");
  write("at.csv", "t,holiday\n90,\n91,fest\n");
  expect_refusal("loeve predict run --at at.csv", "'fest' at row 2");
}

TEST_F(Program, GivesEachSeriesItsOwnModelAndNamesTheBadOne) {
  std::string table = "name,x,y\nlonely,1,1\n";
  for (const auto& [name, rows] : {std::pair{"short", 3}, {"middle", 60}, {"long", 10'000}}) {
    for (int x = 0; x < rows; ++x)
      table += fmt::format("{},{},{}\n", name, x, rows + x * x % 17 * 0.01);
  }
  write("many.csv", table);
  const Ran ran = run("loeve train --data many.csv --each name --out run");
  EXPECT_EQ(ran.status, 2);
  EXPECT_THAT(ran.err, HasSubstr("'lonely' failed: the training data have 1 usable row"));
  const std::string ahead = output("loeve predict run --ahead 1");
  EXPECT_THAT(ahead, AllOf(testing::StartsWith("name,x,mean"), HasSubstr("\nshort,3,3."),
                           HasSubstr("\nmiddle,60,60."), HasSubstr("\nlong,10000,10000.")));
  fs::remove(*this / "run/series/000003.safetensors");
  EXPECT_EQ(run("loeve train --resume --out run").status, 2);
  write("at.csv", "name,x\nmiddle,60\n");
  EXPECT_THAT(ahead, HasSubstr(output("loeve predict run --at at.csv | tail -1")));
}

TEST_F(Program, AppendsToAnOpenFileAndKeepsAFilesMode) {
  write("log", "before\n");
  EXPECT_THAT(output("loeve keys --out /dev/fd/1 >> log && head -2 log"),
              testing::StartsWith("before\n| Key"));
  EXPECT_EQ(output("chmod 600 log && loeve keys --out log && stat -c %a log"), "600\n");
}

TEST_F(Program, ASignalLeavesNoPartOfAResult) {
  run(fmt::format("timeout 3 loeve predict {} --grid 0:1:1e10 --out result.csv",
                  source_file("tests/fixtures/model_v1_auto.safetensors")));
  EXPECT_EQ(output("ls"), "wave.csv\n");
}

}  // namespace loeve
