#include "data/config/config.hpp"
#include "models/network/grid_choice.hpp"
#include "support/support.hpp"

namespace loeve {
namespace {

std::string refusal_of_config(const std::string& text) {
  const Scratch folder;
  return refusal([&] { Options::from_file(folder.write("c.json", text)).validate(); });
}

}  // namespace

TEST(Config, TheDefaultsAreValidAndSurviveARoundTrip) {
  Options options = Options::from_file(source_file("configs/solar.json"));
  options.set("network.hidden", "[64, 32]");
  options.set("data.y", "2");
  Options again;
  again.validate();
  apply_config(again, to_config(options));
  EXPECT_EQ(to_config(again), to_config(options));
  EXPECT_THAT(again.network.hidden, ElementsAre(64, 32));
  EXPECT_TRUE(fs::exists(again.data.files[0]));
}

TEST(Config, NamesTheKeyTheValueAndTheWayOut) {
  EXPECT_THAT(refusal_of_config(R"({"training": {"iteratons": 5}})"),
              HasSubstr("did you mean 'training.iterations'"));
  EXPECT_THAT(refusal_of_config(R"({"rank": 5})"), HasSubstr("did you mean 'network.rank'"));
  EXPECT_THAT(refusal_of_config(R"({"training": {"learning_rate": -1}})"),
              AllOf(HasSubstr("'-1"), HasSubstr("above 0")));
  EXPECT_THAT(refusal_of_config(R"({"network": {"rank": 2.5}})"), HasSubstr("whole number"));
  EXPECT_THAT(refusal_of_config(R"({"grid": {"features": 200}})"), HasSubstr("odd"));
  EXPECT_THAT(refusal_of_config(R"({"network": {"hidden": [4096, 4096, 4096]}})"),
              HasSubstr("limit"));
  EXPECT_THAT(refusal_of_config(R"({"seed": 1, "seed": 2})"), HasSubstr("twice"));
  EXPECT_THAT(refusal_of_config("{\n  \"seed\": 1,,\n}"), HasSubstr("line 2, column 13"));
  EXPECT_THAT(refusal_of_config(std::string(5000, '[')), HasSubstr("nested"));
  EXPECT_THAT(refusal_of_config(std::string(2 << 20, ' ')), HasSubstr("limit"));
}

TEST(Config, MayHaveCommentsAndAByteOrderMarkButMustBeUtf8) {
  const Scratch folder;
  EXPECT_EQ(
      Options::from_file(folder.write("c.json", "\xEF\xBB\xBF// mine\n{\"seed\": /* lucky */ 7}"))
          .seed,
      7);
  EXPECT_THAT(refusal_of_config("{\n\"out\": \"caf\xE9\"}"),
              AllOf(HasSubstr("line 2"), HasSubstr("save it as UTF-8")));
}

TEST(Config, TheDocsMatchTheDefinition) {
  EXPECT_THAT(read_file(source_file("docs/config.md")), HasSubstr(config_reference()));
  EXPECT_EQ(read_json(source_file("docs/config.schema.json")), config_schema());
}

TEST(GridChoice, FollowsTheSignalWithinTheLimits) {
  const Tensor x = even(-5, 5, 2000);
  const TrainingData data =
      prepare(noisy(x, (40 * x).sin(), scalar_tensor(0.2)), true, true, Monitor::silent());
  const auto [grid, caveat] = choose_grid(data, {});
  EXPECT_GT(grid.cutoff, 42);
  EXPECT_LT(grid.cutoff, 70);
  EXPECT_NEAR(grid.reach(), 10, 1e-9);
  EXPECT_EQ(caveat, "");
  EXPECT_THAT(choose_grid(data, {.max_features = 51}).caveat, HasSubstr("grid.max_features"));
  EXPECT_THAT(choose_grid(data, {.cutoff = 700, .features = 4001}).caveat, HasSubstr("Nyquist"));
  EXPECT_THAT(refusal([&] { choose_grid(data, {.cutoff = 32, .features = 31}); }),
              HasSubstr("aliasing"));
}

}  // namespace loeve
