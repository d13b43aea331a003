#include <torch/serialize/input-archive.h>

#include "core/numerics/series.hpp"
#include "fit/ensemble.hpp"
#include "support/fields.hpp"
#include "support/support.hpp"
#include "workflow/storage/archive_file.hpp"
#include "workflow/storage/checkpoint.hpp"

namespace loeve {
namespace {

Options run_options(const Scratch& folder, const std::string& model, const Dataset& data,
                    const std::string& out) {
  Options options = quick(model);
  options.data.files = {folder.write("data.csv", csv_of(data))};
  options.data.series = data.schema.series;
  options.out = folder / out;
  return options;
}

void interrupt(const Options& options, int64_t reports) {
  Recorder recorder;
  recorder.stop_after = reports;
  EXPECT_THROW(train_run(options, recorder), Interrupted);
}

}  // namespace

TEST(ModelFile, EveryReleasedVersionStillOpens) {
  for (const char* name : {"network", "auto", "curves", "known", "ngsm", "field", "product",
                           "field_network", "mixture", "rbf", "nnk", "dkl"}) {
    const std::string stem = source_file(fmt::format("tests/fixtures/model_v1_{}", name));
    const Tensor expected = numbers_of(read_file(stem + ".csv"));
    const int64_t inputs = expected.size(1) - 5;
    const Prediction prediction =
        load(stem + ".safetensors")
            .predict(points(to_vector(expected.slice(1, 0, inputs).flatten()), inputs));
    EXPECT_LT(gap(at::stack({prediction.mean, prediction.sd_latent, prediction.sd_observed}, 1),
                  expected.slice(1, inputs, inputs + 3)),
              1e-9)
        << name;
  }
}

TEST(ModelFile, AVersion2ModelOpensWithAllItsParts) {
  const Scratch folder;
  const std::string stem = source_file("tests/fixtures/model_v2");
  const Scratch::Ran ran =
      folder.run(fmt::format("loeve predict {0}.safetensors --at {0}.csv --components", stem));
  const Tensor expected = numbers_of(read_file(stem + "_predicted.csv"));
  EXPECT_LT(gap(numbers_of(ran.out), expected), 1e-8) << ran.err;
}

TEST(ModelFile, Version3ModelsOpenWithTheirStructureAndTheirFilters) {
  for (const std::string kind : {"model_v3", "model_v3_evolutionary"}) {
    const std::string stem = source_file("tests/fixtures/" + kind);
    const Scratch::Ran ran =
        Scratch().run(fmt::format("loeve predict {0}.safetensors --at {0}.csv --components", stem));
    EXPECT_LT(gap(numbers_of(ran.out), numbers_of(read_file(stem + ".csv"))), 1e-7) << ran.err;
  }
}

TEST(ModelFile, AVersion2LatticeOpens) {
  const Scratch folder;
  const std::string stem = source_file("tests/fixtures/model_v2_lattice");
  const Scratch::Ran ran =
      folder.run(fmt::format("loeve predict {0}.safetensors --at {0}.csv", stem));
  EXPECT_LT(gap(numbers_of(ran.out), numbers_of(read_file(stem + ".csv"))), 1e-6) << ran.err;
}

TEST(ModelFile, AVersion1ModelServesTheNewCommands) {
  const Fit fit = load(source_file("tests/fixtures/model_v1_auto.safetensors"));
  Dataset next = fit.ahead(3);
  EXPECT_EQ(fit.components(next).at(1).name.substr(0, 8), "cycle_6.");
  next.y = to_vector(fit.predict(next).mean);
  EXPECT_EQ(Json::parse(update(fit, next).summary())["rows"], 43);
  EXPECT_EQ(Json::parse(refit(fit, next).summary())["rows"], 43);
  EXPECT_EQ(Json::parse(load(source_file("tests/fixtures/model_v1_network.safetensors"))
                            .summary())["grid"]["features"],
            63);
}

TEST(RunFolder, HoldsNoAbsolutePathAndSurvivesAMove) {
  const Scratch folder;
  fs::create_directory(folder / "project");
  const Options options{.model = "mixture",
                        .data = {.files = {folder.write("project/data.csv", csv_of(wave()))}},
                        .out = folder / "project/run"};
  train_run(options);
  for (const fs::directory_entry& file : fs::directory_iterator(options.out))
    EXPECT_THAT(read_file(file), Not(HasSubstr("loeve-test-"))) << file;
  fs::rename(folder / "project", folder / "moved");
  EXPECT_EQ(read_dataset(Options::from_file(folder / "moved/run/config.json").data).size(), 200);
}

TEST(RunFolder, EveryModelTrainsReportsAndLoadsAtItsSmallestSizes) {
  const Scratch folder;
  const auto check = [&](const std::string& model, const Dataset& data) {
    Options options = quick(model);
    options.training.iterations = 10;
    const Fit fit = train(data, options);
    Recorder recorder;
    write_report(fit, folder / "report.html", recorder);
    save(fit, folder / "model");
    EXPECT_EQ(recorder.warnings, "") << model << " on " << data.size();
    EXPECT_EQ(gap(load(folder / "model").predict(data).mean, fit.predict(data).mean), 0) << model;
  };
  for (const char* model : {"auto", "mixture", "network", "known", "rbf", "nnk", "dkl", "ngsm"}) {
    check(model, {{1, 2}, {3, 5}});
    check(model, visits(2, 2));
  }
  check("auto", noisy(even(0, 9, 15), even(0, 9, 15), scalar_tensor(1)));
  for (const char* model : {"auto", "mixture", "network"}) {
    for (const int64_t rows : {2, 12, 15}) check(model, hills(scattered(rows, 2)));
  }
}

TEST(ModelFile, AReleasedCheckpointStillResumes) {
  const Scratch folder;
  fs::copy(source_file("tests/fixtures/checkpoint_v1"), folder / "run");
  const Tensor history =
      read_checkpoint(folder / "run/checkpoint.safetensors").entries.at("network").at(1);
  Options options = Options::from_file(folder / "run/config.json");
  options.out = folder / "run";
  options.resume = true;
  const Tensor losses = train_run(options).ensemble().record.history.select(1, 2);
  EXPECT_GT(losses.size(0), history.size(0));
  EXPECT_EQ(gap(losses.slice(0, 0, history.size(0)), history), 0);
}

TEST(ModelFile, AReleasedCheckpointOfTheDefaultEndsAsAFreshRunDoesWhetherOrNotItsStagesServe) {
  const Scratch folder;
  fs::copy(source_file("tests/fixtures/checkpoint_v1_auto"), folder / "run");
  ASSERT_GT(read_checkpoint(folder / "run/checkpoint.safetensors").entries.size(), 5);
  Options options = Options::from_file(folder / "run/config.json");
  options.out = folder / "run";
  options.resume = true;
  const Prediction resumed = train_run(options).predict(grid_points(-1, 11, 9));
  options.out = folder / "fresh";
  const Prediction fresh = train_run(options).predict(grid_points(-1, 11, 9));
  EXPECT_LT(gap(resumed.mean, fresh.mean), 1e-3);
  EXPECT_LT(gap(resumed.sd_observed, fresh.sd_observed), 1e-3);
}

TEST(ModelFile, AnyCutOrChangedByteIsRefused) {
  const std::string bytes = read_file(source_file("tests/fixtures/model_v1_network.safetensors"));
  for (size_t at = 0; at < bytes.size(); at += 53) {
    std::string changed = bytes;
    changed[at] ^= 1;
    EXPECT_THROW(decode(changed, {"loeve-model", 1}), InputError) << at;
    EXPECT_THROW(decode(bytes.substr(0, at), {"loeve-model", 1}), InputError) << at;
  }
}

TEST(ModelFile, ForeignNewerAndInconsistentFilesAreRefused) {
  const Scratch folder;
  TensorArchive archive;
  read_archive(source_file("tests/fixtures/model_v1_auto.safetensors"), {"loeve-model", 1}, "",
               [&](const TensorArchive& read, int /*version*/) { archive = read; });
  const auto refusal_as = [&](const Format& format) {
    write_archive(archive, format, folder / "m");
    return refusal([&] { load(folder / "m"); });
  };
  EXPECT_THAT(refusal_as({"loeve-model", 5}), HasSubstr("newer loeve"));
  EXPECT_THAT(refusal_as({"other", 1}), HasSubstr("not a loeve-model file"));
  archive.tensors["member0.beta"] = at::zeros({77}, kReal);
  EXPECT_THAT(refusal_as({"loeve-model", 1}), HasSubstr("'beta' has the shape (77)"));
}

TEST(Export, TheWeightsLoadIntoANetwork) {
  const Scratch folder;
  const Fit fit = train(wave(), quick("network"));
  export_weights(fit, folder / "weights.pt");
  const auto& kernel = dynamic_cast<const FourierKernel&>(*fit.ensemble().members[0].kernel);
  SpectralNetwork network(kernel.grid(), quick("network").network, 123);
  torch::serialize::InputArchive archive;
  archive.load_from(folder / "weights.pt");
  network.load(archive);
  EXPECT_LT(gap(network.real_factor(), kernel.factor()), 1e-13);
  EXPECT_THAT(refusal([&] { export_weights(train(wave(), quick("rbf")), folder / "w"); }),
              HasSubstr("no network"));
}

TEST(Resume, EndsBitForBitAsAnUninterruptedRun) {
  for (const auto& [model, data] : {std::pair{"network", wave()},
                                    {"auto", wave()},
                                    {"dkl", wave()},
                                    {"evolutionary", wave()},
                                    {"auto", visits(20, 6)}}) {
    const Scratch folder;
    Recorder whole;
    train_run(run_options(folder, model, data, "whole"), whole);
    Options options = run_options(folder, model, data, "parts");
    options.resume = true;
    for (const int64_t reports : {int64_t{4}, whole.reports / 5, whole.reports / 3})
      interrupt(options, reports);
    Recorder rest;
    train_run(options, rest);
    EXPECT_LT(rest.reports, whole.reports) << "the checkpoint was not used";
    for (const std::string file : {"model.safetensors", "metrics.json", "history.csv"}) {
      EXPECT_TRUE(read_file(folder / ("whole/" + file)) == read_file(folder / ("parts/" + file)))
          << model << " " << file;
    }
  }
}

TEST(Resume, RefusesChangedSettingsOrDataByName) {
  const Scratch folder;
  Options options = run_options(folder, "network", wave(), "run");
  interrupt(options, 10);
  EXPECT_THAT(refusal([&] { train_run(options); }), HasSubstr("`resume`"));
  EXPECT_THAT(refusal([&] { load(options.out); }), HasSubstr("--resume"));
  options.resume = true;
  Options changed = options;
  changed.network.rank = 2;
  EXPECT_THAT(refusal([&] { train_run(changed); }), HasSubstr("network.rank was 3 and is now 2"));
  folder.write("data.csv", csv_of(wave(0.11)));
  EXPECT_THAT(refusal([&] { train_run(options); }),
              AllOf(HasSubstr("data.csv"), HasSubstr("changed")));
}

}  // namespace loeve
