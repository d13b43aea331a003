#include "storage/checkpoint.hpp"
#include "support/support.hpp"

/// What version 0.2 wrote must open for good, and say what it said then.
namespace loeve {
namespace {

std::string released(const std::string& name) {
  return source_file("tests/fixtures/release_0_2/" + name);
}

void expect_same_table(const Scratch::Ran& ran, const std::string& file) {
  const std::string expected = read_file(released(file));
  ASSERT_EQ(ran.status, 0) << file << ran.err;
  ASSERT_EQ(ran.out.substr(0, ran.out.find('\n')), expected.substr(0, expected.find('\n')));
  EXPECT_LT(gap(numbers_of(ran.out), numbers_of(expected)), 1e-6) << file;
}

}  // namespace

TEST(ReleasedFiles, AModelOfEachKindPredictsAsItDidAndCanBeSavedAgain) {
  const Scratch folder;
  for (const std::string kind :
       {"auto", "mixture", "network", "known", "rbf", "nnk", "dkl", "ngsm", "curves", "field",
        "field_network", "product", "sphere", "weeks", "month_days", "limits"}) {
    save(load(released(kind + ".safetensors")), folder / "again.safetensors");
    for (const std::string& model : {released(kind + ".safetensors"), folder / "again.safetensors"})
      expect_same_table(folder.run(fmt::format("loeve predict {} --at {} --components", model,
                                               released(kind + "_points.csv"))),
                        kind + ".csv");
  }
}

TEST(ReleasedFiles, ChannelsAndHoursInFormat3PredictAsTheyDid) {
  const std::string stem = source_file("tests/fixtures/model_v3_");
  for (const std::string kind : {"channels", "uneven_channels", "hourly", "odd_days"}) {
    const std::string points = kind.ends_with("channels")
                                   ? "--grid 28:88:7"
                                   : fmt::format("--at {}{}_points.csv", stem, kind);
    expect_same_table(
        Scratch().run(fmt::format("loeve predict {}{}.safetensors {}", stem, kind, points)),
        fmt::format("../model_v3_{}.csv", kind));
  }
}

TEST(ReleasedFiles, ARunOfManySeriesPredictsAsItDid) {
  expect_same_table(Scratch().run(fmt::format("loeve predict {} --ahead 2", released("each"))),
                    "each.csv");
}

TEST(ReleasedFiles, AStoppedRunEndsAsAFreshOneDoes) {
  const Scratch folder;
  fs::copy(released("stopped"), folder / "", fs::copy_options::recursive);
  ASSERT_GT(read_checkpoint(folder / "run/checkpoint.safetensors").entries.size(), 5);
  const Scratch::Ran ran = folder.run(
      "loeve train --resume --no-report --out run && "
      "loeve train --data series.csv --threads 1 --no-report --out fresh");
  ASSERT_EQ(ran.status, 0) << ran.err;
  const Dataset at = grid_points(-1, 21, 9);
  EXPECT_LT(gap(load(folder / "run").predict(at).mean, load(folder / "fresh").predict(at).mean),
            1e-3);
}

TEST(ReleasedFiles, NoneHoldsAPathOfTheMachineThatMadeIt) {
  for (const auto& file : fs::recursive_directory_iterator(source_file("tests/fixtures"))) {
    if (file.is_directory()) continue;
    for (const char* top : {"/tmp/", "/home/", "/root/", "/usr/", "/var/", "/work/", "/Users/"})
      EXPECT_EQ(read_file(file).find(top), std::string::npos) << file << " has " << top;
  }
}

}  // namespace loeve
