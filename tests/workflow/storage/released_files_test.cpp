#include "support/support.hpp"
#include "workflow/storage/archive_file.hpp"
#include "workflow/storage/checkpoint.hpp"

/// What a release wrote must open for good, and say what it said then.
namespace loeve {
namespace {

std::string released(const std::string& name) {
  return source_file("tests/fixtures/" + name);
}

void expect_same_table(const Scratch::Ran& ran, const std::string& file) {
  const std::string expected = read_file(released(file));
  ASSERT_EQ(ran.status, 0) << file << ran.err;
  ASSERT_EQ(ran.out.substr(0, ran.out.find('\n')), expected.substr(0, expected.find('\n')));
  EXPECT_LT(gap(numbers_of(ran.out), numbers_of(expected)), 1e-6) << file;
}

/// The models of a release's folder, each as "folder/stem".
std::vector<std::string> models_of(const std::string& release) {
  std::vector<std::string> stems;
  for (const auto& file : fs::directory_iterator(released(release))) {
    if (file.path().extension() == ".safetensors")
      stems.push_back(release + "/" + file.path().stem().string());
  }
  return stems;
}

TensorArchive archive_in(const std::string& file) {
  TensorArchive archive;
  read_archive(file, {"loeve-model", INT16_MAX}, "",
               [&](const TensorArchive& read, int /*version*/) { archive = read; });
  return archive;
}

}  // namespace

TEST(ReleasedFiles, AModelOfEachKindPredictsAsItDidAndCanBeSavedAgain) {
  const Scratch folder;
  for (const auto& [release, count] : {std::pair{"release_0_2", 16}, {"release_0_3", 18}}) {
    ASSERT_EQ(models_of(release).size(), count);
    for (const std::string& stem : models_of(release)) {
      save(load(released(stem + ".safetensors")), folder / "again.safetensors");
      for (const std::string& model :
           {released(stem + ".safetensors"), folder / "again.safetensors"})
        expect_same_table(folder.run(fmt::format("loeve predict {} --at {} --components", model,
                                                 released(stem + "_points.csv"))),
                          stem + ".csv");
    }
  }
}

TEST(ReleasedFiles, NoEntryOfFormat3IsLostOnTheWayThroughAFit) {
  const Scratch folder;
  for (const std::string& stem : models_of("release_0_3")) {
    const TensorArchive stored = archive_in(released(stem + ".safetensors"));
    save(load(released(stem + ".safetensors")), folder / "again");
    const TensorArchive again = archive_in(folder / "again");
    for (const auto& [name, tensor] : stored.tensors) {
      ASSERT_TRUE(again.tensors.contains(name)) << stem << " " << name;
      EXPECT_TRUE(at::equal(again.tensors.at(name).nan_to_num(), tensor.nan_to_num()))
          << stem << " " << name;
    }
    Json expected = stored.info;
    if (stem.ends_with("/seconds")) expected["config"]["periods"] = {"86400s"};
    EXPECT_EQ(Json::diff(expected, again.info), Json::array()) << stem;
  }
}

TEST(ReleasedFiles, APeriodThatCountedSecondsStillDoesInARefit) {
  const Fit fit = load(released("release_0_3/seconds.safetensors"));
  Dataset next = fit.ahead(2);
  next.y = to_vector(fit.predict(next).mean);
  EXPECT_EQ(Json::parse(refit(fit, next).summary())["periods"][0]["period"], 86400);
}

TEST(ReleasedFiles, ChannelsAndHoursInFormat3PredictAsTheyDid) {
  const std::string stem = source_file("tests/fixtures/model_v3_");
  for (const std::string kind : {"channels", "uneven_channels", "hourly", "odd_days"}) {
    const std::string points = kind.ends_with("channels")
                                   ? "--grid 28:88:7"
                                   : fmt::format("--at {}{}_points.csv", stem, kind);
    expect_same_table(
        Scratch().run(fmt::format("loeve predict {}{}.safetensors {}", stem, kind, points)),
        fmt::format("model_v3_{}.csv", kind));
  }
}

TEST(ReleasedFiles, ThePapersModelWithEffectsInFormat4PredictsAsItDid) {
  expect_same_table(
      Scratch().run(fmt::format("loeve predict {} --at {} --components",
                                released("model_v4.safetensors"), released("model_v4_points.csv"))),
      "model_v4.csv");
}

TEST(ReleasedFiles, AChangingSpectrumInFormat4HasTheBandThatItHad) {
  expect_same_table(Scratch().run(fmt::format("loeve spectrum {} --over-time --grid 100:100:1",
                                              released("model_v4_signal.safetensors"))),
                    "model_v4_signal.csv");
}

TEST(ReleasedFiles, ARunOfManySeriesPredictsAsItDid) {
  for (const std::string run : {"release_0_2/each", "release_0_3/each"})
    expect_same_table(Scratch().run(fmt::format("loeve predict {} --ahead 2", released(run))),
                      run + ".csv");
}

/// A stage of an older search may be worked out afresh, so this asks only for the same end.
TEST(ReleasedFiles, AStoppedRunEndsAsAFreshOneDoesWhetherOrNotItsStagesServe) {
  for (const auto& [run, flags] :
       {std::pair{"release_0_2/stopped", ""}, {"release_0_3/stopped", "--period 86400s"}}) {
    const Scratch folder;
    fs::copy(released(run), folder / "", fs::copy_options::recursive);
    ASSERT_GT(read_checkpoint(folder / "run/checkpoint.safetensors").entries.size(), 5);
    const Scratch::Ran ran = folder.run(
        fmt::format("loeve train --resume --no-report --out run && "
                    "loeve train --data series.csv --threads 1 --no-report --out fresh {}",
                    flags));
    ASSERT_EQ(ran.status, 0) << ran.err;
    const Fit fresh = load(folder / "fresh");
    const Dataset at = fresh.ahead(9);
    EXPECT_LT(gap(load(folder / "run").predict(at).mean, fresh.predict(at).mean), 1e-3) << run;
  }
}

TEST(ReleasedFiles, NoneHoldsAPathOfTheMachineThatMadeIt) {
  for (const auto& file : fs::recursive_directory_iterator(source_file("tests/fixtures"))) {
    if (file.is_directory()) continue;
    for (const char* top : {"/tmp/", "/home/", "/root/", "/usr/", "/var/", "/work/", "/Users/"})
      EXPECT_EQ(read_file(file).find(top), std::string::npos) << file << " has " << top;
  }
}

}  // namespace loeve
