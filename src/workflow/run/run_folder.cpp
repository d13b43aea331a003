#include "workflow/run/run_folder.hpp"

#include <unistd.h>

#include <algorithm>

#include "core/fail.hpp"
#include "core/files.hpp"
#include "core/limits.hpp"
#include "core/packing.hpp"
#include "core/stop_only.hpp"
#include "core/text.hpp"
#include "data/config/config.hpp"
#include "data/readers/shared_reading.hpp"
#include "fit/ensemble.hpp"
#include "loeve/train.hpp"
#include "loeve/version.hpp"
#include "models/known/known_config.hpp"
#include "workflow/storage/checkpoint.hpp"
#include "workflow/storage/file_names.hpp"
#include "workflow/storage/migrations.hpp"
#include "workflow/storage/model_file.hpp"
#include "workflow/training/pipeline.hpp"

namespace loeve {
namespace {

namespace fs = std::filesystem;

/// Enough for the checkpoints and the model of a usual run.
constexpr uintmax_t kNeededBytes = uintmax_t{16} << 20;

bool holds_files(const fs::path& folder) {
  std::error_code error;
  return std::ranges::any_of(
      fs::directory_iterator(folder, error),
      [](const fs::directory_entry& entry) { return !AtomicFile::is_temporary(entry.path()); });
}

/// The options as a run from before version 0.4 meant them, if its folder holds one.
Options as_meant_in(const fs::path& folder, Options options, const Dataset& data) {
  const fs::path file = folder / run_file::kConfig;
  if (std::error_code error; !exists(file, error) || data.size() < 2 ||
                             read_json(file).value("version", kVersion) >= "0.4")
    return options;
  const Json config =
      upgraded_config(to_config(options), data.schema, cadence_of(data, options).step);
  apply_config(options,
               {{"periods", config.at("periods")}, {"race_network", config.at("race_network")}});
  return options;
}

/// The data may have moved or need their encoding named, since their checksum vouches for them. The
/// pace of checkpoints changes no result.
void check_same_settings(const Options& options, const Dataset& data) {
  const fs::path file = fs::path(options.out) / run_file::kConfig;
  const Json before =
      to_config(as_meant_in(options.out, resolved(Options::from_file(file)), data), options.out);
  const Json now = to_config(options, options.out);
  for (const Json& change : Json::diff(before, now)) {
    const Json::json_pointer pointer(change["path"].get<std::string>());
    std::string key = pointer.to_string().substr(1);
    std::ranges::replace(key, '/', '.');
    if (key.starts_with("data.files") || key == "data.encoding" ||
        key == "training.checkpoint_seconds" || (key == "threads" && !options.data.each.empty()))
      continue;
    const auto value = [&](const Json& config) {
      return config.contains(pointer) ? to_text(config[pointer]) : "absent";
    };
    fail(
        "cannot resume: the setting {} was {} and is now {}; restore it, or train into a new `out`",
        key, value(before), value(now));
  }
}

/// It has `report` too, which is no setting of the model, but which a resumed run must know.
void write_config(const Options& options) {
  Json config = to_config(options, options.out);
  if (!options.report) config["report"] = false;
  write_file(fs::path(options.out) / run_file::kConfig, to_text(config, 2) + "\n");
}

void check_same_data(uint32_t before, const Reading& reading, const Options& options) {
  if (before == reading.checksum) return;
  fail(
      "cannot resume: the data in {} have changed since the run began; restore them, or train into "
      "a new `out`",
      shown(options.data.files[0]));
}

std::string history_csv(const Model& model) {
  std::string text = "iteration,loss,candidate\n";
  const std::vector<double> history = to_vector(model.record.history);
  for (size_t i = 0; i < history.size(); i += 3) {
    const std::string name =
        model.record.summary.candidates.at(static_cast<size_t>(history[i])).name;
    text += fmt::format("{},{},{}\n", history[i + 1], history[i + 2], csv_cell(name));
  }
  return text;
}

/// Only an ensemble of networks has work to share once the data are read.
Communicator& trainers(Communicator& ranks, const Options& options) {
  return options.model == "network" &&
                 (options.network.ensemble > 1 || options.training.early_stopping)
             ? ranks
             : Communicator::alone();
}

/// Every rank learns from the leader whether the run is finished already.
bool is_finished(const fs::path& folder, Communicator& ranks) {
  return merged_over(ranks, ranks.is_leader()
                                ? Json{{"finished", exists(folder / run_file::kModel)}}
                                : Json::object())["finished"];
}

/// The part of a rank that does not write.
void assist(const Reading& reading, const Options& options, Monitor& monitor, Communicator& ranks) {
  if (is_finished(options.out, ranks) || trainers(ranks, options).size() == 1) return;
  StageCache stages({}, options.training.checkpoint_seconds, [](const StageCache::Entries&) {});
  stages.pool(ranks);
  StopOnly quiet(monitor);
  train_with(reading.data, reading.held_out, {options, quiet, stages, ranks});
}

Fit train_into(const fs::path& folder, const Reading& reading, const Options& options,
               Monitor& monitor, Communicator& ranks) {
  const fs::path checkpoint_file = folder / run_file::kCheckpoint;
  Checkpoint start{reading.checksum, {}};
  if (exists(checkpoint_file)) start = read_checkpoint(checkpoint_file);
  check_same_data(start.data_checksum, reading, options);
  if (const uintmax_t free = fs::space(folder).available; free < kNeededBytes) {
    fail("the disk of {} has {} bytes free, and a run needs {}; make room, or choose another `out`",
         shown(options.out), free, kNeededBytes);
  }
  write_config(options);
  StageCache stages(start.entries, options.training.checkpoint_seconds,
                    [&](const StageCache::Entries& entries) {
                      write_checkpoint({reading.checksum, entries}, checkpoint_file);
                    });
  stages.save();
  if (ranks.size() > 1) stages.pool(ranks);
  try {
    const std::shared_ptr<Model> model =
        train_with(reading.data, reading.held_out, {options, monitor, stages, ranks})
            .model()
            .copy();
    model->record.summary.skipped = reading.skipped;
    model->record.summary.data_checksum = reading.checksum;
    save(Fit(model), folder / run_file::kModel);
    return Fit(model);
  } catch (const Interrupted&) {
    stages.save();
    throw;
  }
}

/// Takes back a new folder whose data proved unfit, so that the corrected call can use its name.
void abandon(const fs::path& folder, bool existed) {
  std::error_code error;
  for (const char* name : {run_file::kConfig, run_file::kCheckpoint}) remove(folder / name, error);
  if (!existed) remove(folder, error);
}

Fit finished_fit(const fs::path& folder, const Reading& reading, const Options& options) {
  Fit fit = load(folder);
  check_same_data(fit.model().record.summary.data_checksum.value_or(0), reading, options);
  return fit;
}

/// Holds a run folder for this process, once it is known to be free or to be this run's.
struct ClaimedFolder {
  ClaimedFolder(const Options& options, const Dataset& data)
      : existed(access(options.out.c_str(), F_OK) == 0), lock(options.out) {
    // Another run may have come and gone while the data were read.
    check_folder_is_free(options);
    std::error_code error;
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(options.out)) {
      if (AtomicFile::is_temporary(entry.path())) remove(entry.path(), error);
    }
    is_new = !holds_files(options.out);
    if (!is_new) check_same_settings(options, data);
  }

  bool existed;
  FolderLock lock;
  bool is_new = false;
};

void write_accounts(const Fit& fit, const fs::path& folder) {
  write_file(folder / run_file::kMetrics, fit.summary() + "\n");
  write_file(folder / run_file::kHistory, history_csv(fit.model()));
}

std::string series_file(size_t series) {
  return fmt::format("{}/{:06}.safetensors", run_file::kSeriesFolder, series + 1);
}

/// What metrics.json says of one series, whose model the folder has.
Json listing_of(const std::string& name, size_t series, const fs::path& folder) {
  const Json all = to_json(load(folder / series_file(series)).model().record.summary);
  Json entry = {{"name", name}, {"file", series_file(series)}};
  for (const char* key :
       {"rows", "winner", "noise", "transform", "periods", "jumps", "trend", "test"}) {
    if (all.contains(key)) entry[key] = all[key];
  }
  return entry;
}

/// Starts or resumes the folder of a run with `data.each`, and says which series it has finished.
Json open_each_run(const Options& options, const Reading& reading) {
  const fs::path folder = options.out;
  if (exists(folder / run_file::kCheckpoint))
    check_same_data(read_checkpoint(folder / run_file::kCheckpoint).data_checksum, reading,
                    options);
  if (exists(folder / run_file::kMetrics))
    check_same_data(Json::parse(read_file(folder / run_file::kMetrics)).at("data_checksum"),
                    reading, options);
  write_config(options);
  write_checkpoint({reading.checksum, {}}, folder / run_file::kCheckpoint);
  create_directories(folder / run_file::kSeriesFolder);
  std::vector<bool> finished;
  for (size_t i = 0; i < reading.data.series_names.size(); ++i)
    finished.push_back(exists(folder / series_file(i)));
  return {{"finished", finished}};
}

}  // namespace

void check_folder_is_free(const Options& options) {
  const fs::path folder = options.out;
  std::error_code error;
  if (exists(folder, error) && !is_directory(folder, error))
    fail("{} is a file; give `out` a new folder", shown(options.out));
  const bool is_run = exists(folder / run_file::kConfig, error);
  if (holds_files(folder) && !(options.resume && is_run)) {
    fail("the folder {} already exists and is not empty; choose another `out`{}",
         shown(options.out), is_run ? ", or add `resume` to go on with its run" : "");
  }
}

Reading read_for_training(const Options& given, const Purpose& purpose, Monitor& monitor,
                          Communicator& ranks) {
  const Options options = resolved(given);
  if (!options.kernel.empty()) read_known_axes(options.kernel);
  if (ranks.is_leader() && !options.out.empty()) check_folder_is_free(options);
  use_threads(options.threads);
  Purpose whole = purpose;
  whole.holds_signals = options.model == "auto" || options.model == "evolutionary";
  return read_files_together(options.data, whole,
                             purpose.keeps_blanks ? limits::kRowsInMemory : rows_to_hold(options),
                             ranks, monitor);
}

Fit train_run(const Options& options, Monitor& monitor) {
  if (options.out.empty()) fail("no run folder was named; set `out`");
  if (!options.data.each.empty())
    fail("`data.each` gives many models, and this function returns one; call train_each");
  return train_run(options, read_for_training(options, {}, monitor, Communicator::alone()), monitor,
                   Communicator::alone())
      .value();
}

std::optional<Fit> train_run(const Options& given, const Reading& reading, Monitor& monitor,
                             Communicator& ranks) {
  const fs::path folder = given.out;
  const Options options = as_meant_in(folder, resolved(given), reading.data);
  if (!ranks.is_leader()) {
    assist(reading, options, monitor, ranks);
    return std::nullopt;
  }
  const ClaimedFolder claimed(options, reading.data);
  std::optional<Fit> fit;
  try {
    fit = is_finished(folder, ranks)
              ? finished_fit(folder, reading, options)
              : train_into(folder, reading, options, monitor, trainers(ranks, options));
  } catch (const InputError&) {
    if (claimed.is_new) abandon(folder, claimed.existed);
    throw;
  }
  write_accounts(*fit, folder);
  remove(folder / run_file::kCheckpoint);
  if (options.report) write_report(*fit, folder / run_file::kReport, monitor);
  return fit;
}

Failures train_each_run(const Options& given, const Reading& reading, Monitor& monitor,
                        Communicator& ranks) {
  const fs::path folder = given.out;
  const Options options = as_meant_in(folder, resolved(given), reading.data);
  std::optional<ClaimedFolder> claimed;
  if (ranks.is_leader()) claimed.emplace(options, reading.data);
  const std::vector<bool> finished =
      merged_over(ranks, claimed ? open_each_run(options, reading) : Json::object())["finished"];
  const SeriesIndex training(reading.data);
  const SeriesIndex tests(reading.held_out);
  // One thread is what each series gets, and the files must not tell how many there were.
  Options single = options;
  single.threads = 1;
  const auto work = [&](size_t series, Monitor& named) {
    const std::string& name = training.names()[series];
    if (finished[series]) return std::string();
    StageCache unkept;
    std::string bytes =
        encode_model(train_with(training.at(name), tests.at(name), {single, named, unkept}));
    // A model is saved at once, so that a stop loses none. A rank on another machine may not see
    // the folder, and so sends its models to the leader too.
    if (exists(folder / run_file::kSeriesFolder)) write_file(folder / series_file(series), bytes);
    return ranks.is_leader() ? std::string() : bytes;
  };
  Json listed = Json::array();
  const auto keep = [&](size_t series, const std::string& bytes) {
    if (!bytes.empty()) write_file(folder / series_file(series), bytes);
    listed.push_back(listing_of(training.names()[series], series, folder));
  };
  Failures failures = for_each_series(training.names(), work, keep, monitor, ranks);
  for (const std::string& name : reading.series_names) {
    if (training.at(name).size() == 0) failures[name] = "it has no usable row to train on";
  }
  if (!ranks.is_leader()) return failures;
  write_file(folder / run_file::kMetrics, to_text({{"each", reading.data.schema.series},
                                                   {"data_checksum", reading.checksum},
                                                   {"failed", failures},
                                                   {"series", listed}},
                                                  2) +
                                              "\n");
  remove(folder / run_file::kCheckpoint);
  return failures;
}

SeriesFiles series_of_run(const fs::path& folder) {
  std::error_code error;
  if (!is_directory(folder / run_file::kSeriesFolder, error)) return {};
  if (exists(folder / run_file::kCheckpoint))
    fail("{} is not finished; go on with `loeve train --resume --out` and that folder",
         shown(folder.string()));
  const Json metrics =
      Json::parse(read_file(folder / run_file::kMetrics), nullptr, /*allow_exceptions=*/false);
  SeriesFiles files;
  for (const Json& entry : metrics.contains("series") ? metrics["series"] : Json::array())
    files.emplace_back(entry.value("name", ""), folder / run_file::kSeriesFolder /
                                                    fs::path(entry.value("file", "")).filename());
  if (files.empty())
    fail("{} lists no trained series; train it again",
         shown((folder / run_file::kMetrics).string()));
  return files;
}

void write_each_run(const std::vector<std::pair<std::string, std::string>>& models,
                    const std::string& each, const fs::path& folder) {
  const Options options{.out = folder.string()};
  check_folder_is_free(options);
  const ClaimedFolder claimed(options, {});
  create_directories(folder / run_file::kSeriesFolder);
  Json listed = Json::array();
  for (const auto& [name, bytes] : models) {
    write_file(folder / series_file(listed.size()), bytes);
    listed.push_back(listing_of(name, listed.size(), folder));
  }
  write_file(folder / run_file::kMetrics, to_text({{"each", each}, {"series", listed}}, 2) + "\n");
}

void write_run(const Fit& fit, const fs::path& folder, bool with_report, Monitor& monitor) {
  const Options options{.out = folder.string()};
  check_folder_is_free(options);
  const ClaimedFolder claimed(options, {});
  save(fit, folder / run_file::kModel);
  write_accounts(fit, folder);
  if (with_report) write_report(fit, folder / run_file::kReport, monitor);
}

}  // namespace loeve
