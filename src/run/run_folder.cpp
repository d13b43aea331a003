#include "run/run_folder.hpp"

#include <algorithm>

#include "core/fail.hpp"
#include "core/files.hpp"
#include "core/packing.hpp"
#include "core/stop_only.hpp"
#include "core/text.hpp"
#include "fit/fit_state.hpp"
#include "readers/shared_reading.hpp"

#include "config/config.hpp"
#include "spectra/known_config.hpp"
#include "storage/checkpoint.hpp"
#include "storage/file_names.hpp"
#include "training/pipeline.hpp"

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

void check_folder_is_free(const Options& options) {
  const fs::path folder = options.out;
  std::error_code error;
  if (exists(folder, error) && !is_directory(folder, error))
    fail("{} is a file; give --out a new folder", shown(options.out));
  const bool is_run = exists(folder / run_file::kConfig, error);
  if (holds_files(folder) && !(options.resume && is_run)) {
    fail("the folder {} already exists and is not empty; choose another --out{}",
         shown(options.out), is_run ? ", or add --resume to go on with its run" : "");
  }
}

/// The data may have moved, and the pace of checkpoints changes no result.
void check_same_settings(const Options& options) {
  const fs::path file = fs::path(options.out) / run_file::kConfig;
  const Json before = to_config(resolved(Options::from_file(file)));
  const Json now = to_config(options);
  for (const Json& change : Json::diff(before, now)) {
    const Json::json_pointer pointer(change["path"].get<std::string>());
    std::string key = pointer.to_string().substr(1);
    std::ranges::replace(key, '/', '.');
    if (key.starts_with("data.files") || key == "training.checkpoint_seconds") continue;
    const auto value = [&](const Json& config) {
      return config.contains(pointer) ? to_text(config[pointer]) : "absent";
    };
    fail(
        "cannot resume: the setting {} was {} and is now {}; restore it, or train into a new --out",
        key, value(before), value(now));
  }
}

void check_same_data(uint32_t before, const Reading& reading, const Options& options) {
  if (before == reading.checksum) return;
  fail(
      "cannot resume: the data in {} have changed since the run began; restore them, or train into "
      "a new --out",
      shown(options.data.files[0]));
}

std::string history_csv(const FitState& state) {
  std::string text = "iteration,loss,candidate\n";
  const std::vector<double> history = to_vector(state.record.history);
  for (size_t i = 0; i < history.size(); i += 3) {
    const std::string name =
        state.record.summary.at("candidates").at(static_cast<size_t>(history[i])).at("name");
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
    fail("the disk of {} has {} bytes free, and a run needs {}; make room, or choose another --out",
         shown(options.out), free, kNeededBytes);
  }
  write_file(folder / run_file::kConfig, to_text(to_config(options), 2) + "\n");
  StageCache stages(start.entries, options.training.checkpoint_seconds,
                    [&](const StageCache::Entries& entries) {
                      write_checkpoint({reading.checksum, entries}, checkpoint_file);
                    });
  stages.save();
  if (ranks.size() > 1) stages.pool(ranks);
  try {
    const auto state = std::make_shared<FitState>(
        train_with(reading.data, reading.held_out, {options, monitor, stages, ranks}).state());
    state->record.summary["skipped"] = reading.skipped;
    state->record.summary["data_checksum"] = reading.checksum;
    save(Fit(state), folder / run_file::kModel);
    return Fit(state);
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
  check_same_data(fit.state().record.summary.value("data_checksum", uint32_t{0}), reading, options);
  return fit;
}

}  // namespace

Fit train_run(const Options& options, Monitor& monitor) {
  return train_run(options, monitor, Communicator::alone()).value();
}

std::optional<Fit> train_run(const Options& given, Monitor& monitor, Communicator& ranks) {
  const Options options = resolved(given);
  if (options.out.empty()) fail("no run folder was named; pass --out FOLDER");
  if (!options.kernel.empty()) read_known_axes(options.kernel);
  const fs::path folder = options.out;
  if (ranks.is_leader()) check_folder_is_free(options);
  use_threads(options.threads);
  const Reading reading = read_files_together(options.data, rows_to_hold(options), ranks, monitor);
  if (!ranks.is_leader()) {
    assist(reading, options, monitor, ranks);
    return std::nullopt;
  }

  std::error_code error;
  const bool existed = exists(folder, error);
  const FolderLock lock(folder);
  // Another run may have come and gone while the data were read.
  check_folder_is_free(options);
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (AtomicFile::is_temporary(entry.path())) remove(entry.path(), error);
  }
  const bool is_new = !holds_files(folder);
  if (!is_new) check_same_settings(options);
  std::optional<Fit> fit;
  try {
    fit = is_finished(folder, ranks)
              ? finished_fit(folder, reading, options)
              : train_into(folder, reading, options, monitor, trainers(ranks, options));
  } catch (const InputError&) {
    if (is_new) abandon(folder, existed);
    throw;
  }
  write_file(folder / run_file::kMetrics, fit->summary() + "\n");
  write_file(folder / run_file::kHistory, history_csv(fit->state()));
  remove(folder / run_file::kCheckpoint, error);
  write_report(*fit, folder / run_file::kReport, monitor);
  return fit;
}

}  // namespace loeve
