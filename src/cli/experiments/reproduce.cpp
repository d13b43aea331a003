#include "cli/experiments/reproduce.hpp"

#include <atomic>
#include <cmath>
#include <mutex>
#include <span>

#include "cli/experiments/results.hpp"
#include "core/fail.hpp"
#include "core/files.hpp"
#include "core/packing.hpp"
#include "core/parallel.hpp"
#include "core/random.hpp"
#include "core/stop_only.hpp"
#include "core/text.hpp"
#include "loeve/version.hpp"

namespace loeve {
namespace {

namespace fs = std::filesystem;

using Planner = Experiment (*)(const ExperimentSetup&);
constexpr std::array<std::pair<std::string_view, Planner>, 4> kExperiments = {
    {{"approximation", approximation_experiment},
     {"ablation", ablation_experiment},
     {"solar", solar_experiment},
     {"synthetic", synthetic_experiment}}};

Json pack_outcome(const Outcome& outcome) {
  Json packed = {{"measures", Json::array()}, {"drawing", outcome.drawing}};
  for (const auto& [case_name, method, metric, value] : outcome.measures)
    packed["measures"].push_back({case_name, method, metric, value});
  return packed;
}

Outcome unpack_outcome(const Json& packed) {
  Outcome outcome{{}, packed.at("drawing")};
  for (const Json& row : packed.at("measures")) {
    outcome.measures.push_back({row.at(0), row.at(1), row.at(2),
                                row.at(3).is_null() ? std::nan("") : row[3].get<double>()});
  }
  return outcome;
}

/// Finished trials, each in a file of its own with the settings that it came from.
class TrialStore {
 public:
  TrialStore(fs::path folder, const std::string& settings)
      : folder_(std::move(folder)),
        settings_(fmt::format("{} {:x}", kVersion, hash_of(settings))) {}

  /// Null if there is none.
  Json find(const Trial& trial) const {
    if (!exists(file_of(trial))) return {};
    const Json kept = Json::parse(read_file(file_of(trial)), nullptr, /*allow_exceptions=*/false);
    return kept.is_object() && kept.value("settings", "") == settings_ ? kept : Json();
  }

  void keep(const Trial& trial, Json outcome) const {
    if (outcome.contains("settings")) return;
    outcome["settings"] = settings_;
    create_directories(folder_);
    write_file(file_of(trial), to_text(outcome));
  }

 private:
  fs::path file_of(const Trial& trial) const {
    return folder_ / fs::path(trial.name + ".json").filename();
  }

  fs::path folder_;
  std::string settings_;
};

std::vector<Outcome> run_trials(const std::string& name, const std::vector<Trial>& trials,
                                const TrialStore& store, Communicator& ranks, Monitor& monitor) {
  StopOnly quiet(monitor);
  std::vector<Outcome> outcomes;
  std::atomic<int64_t> done = 0;
  // Ranks meet after a few trials each, so that the leader can keep what the others have finished.
  const size_t round = ranks.size() == 1 ? trials.size() : 4 * ranks.size();
  for (size_t first = 0; first < trials.size(); first += round) {
    const std::span<const Trial> batch =
        std::span(trials).subspan(first, std::min(round, trials.size() - first));
    Json finished = Json::object();
    std::mutex mutex;
    for_each_in_parallel(batch.size(), [&](size_t i) {
      if (i % ranks.size() != ranks.rank()) return;
      if (monitor.stop_requested()) throw Interrupted();
      Json outcome = store.find(batch[i]);
      if (outcome.is_null()) outcome = pack_outcome(batch[i].run(quiet));
      const std::lock_guard lock(mutex);
      if (ranks.size() == 1) store.keep(batch[i], outcome);
      finished[batch[i].name] = outcome;
      monitor.progress(name,
                       std::min(done += static_cast<int64_t>(ranks.size()), std::ssize(trials)),
                       std::ssize(trials), std::nan(""));
    });
    finished = merged_over(ranks, finished);
    for (const Trial& trial : batch) {
      if (ranks.size() > 1 && ranks.is_leader()) store.keep(trial, finished[trial.name]);
      outcomes.push_back(unpack_outcome(finished[trial.name]));
    }
  }
  return outcomes;
}

void draw_plates(const std::vector<Plate>& plates, const fs::path& folder, Monitor& monitor) {
  for (const Plate& plate : plates) {
    try {
      write_file(folder / fs::path(plate.name + ".svg").filename(),
                 draw_svg(plate.panels, plate.columns));
    } catch (const std::runtime_error& error) {
      monitor.warn(fmt::format("the figure {} was not drawn: {}", plate.name, error.what()));
    }
  }
}

std::vector<Result> run_experiment(const std::string& name, Planner plan,
                                   const ReproduceOptions& options, Monitor& monitor) {
  const ExperimentFiles files(options.configs);
  const std::string file = fmt::format("reproduce_{}.json", name);
  const Json config = files.config(file);
  try {
    const Experiment experiment =
        plan({config, options.seeds.value_or(config.value("seeds", 1)), files});
    const TrialStore store(options.out / "runs" / name, to_text(config) + experiment.fingerprint);
    const std::vector<Outcome> outcomes =
        run_trials(name, experiment.trials, store, options.ranks, monitor);
    if (experiment.plates && options.ranks.is_leader())
      draw_plates(experiment.plates(outcomes), options.out, monitor);
    return summarise_outcomes(outcomes, config.value("paper", Json::object()));
  } catch (const Json::exception& error) {
    fail("{} does not describe the experiment: {}; compare it with the shipped file", file,
         error.what());
  }
}

}  // namespace

std::string reproduce(const ReproduceOptions& options, Monitor& monitor) {
  const auto is_wanted = [&](const auto& entry) {
    return options.experiment == "all" || options.experiment == entry.first;
  };
  if (std::ranges::none_of(kExperiments, is_wanted)) {
    fail("there is no experiment {}; choose solar, synthetic, approximation, ablation or all",
         shown(options.experiment));
  }
  if (options.seeds && (*options.seeds < 1 || *options.seeds > 10'000))
    fail("--seeds is {}; give a number from 1 to 10000", *options.seeds);
  if (!options.ranks.is_leader()) {
    for (const auto& entry : kExperiments) {
      if (is_wanted(entry))
        run_experiment(std::string(entry.first), entry.second, options, monitor);
    }
    return "";
  }
  const FolderLock lock(options.out);
  std::string csv = kResultsHeader;
  std::string markdown;
  for (const auto& entry : kExperiments) {
    const std::string name(entry.first);
    const fs::path csv_part = options.out / "runs" / (name + ".csv");
    const fs::path markdown_part = options.out / "runs" / (name + ".md");
    if (is_wanted(entry)) {
      const std::vector<Result> results = run_experiment(name, entry.second, options, monitor);
      write_file(csv_part, results_csv(name, results));
      write_file(markdown_part, results_markdown(name, results));
    }
    // The tables keep the experiments that earlier calls put in this folder.
    if (!exists(csv_part) || !exists(markdown_part)) continue;
    csv += read_file(csv_part);
    markdown += read_file(markdown_part);
  }
  write_file(options.out / "results.csv", csv);
  write_file(options.out / "results.md", markdown);
  return markdown;
}

}  // namespace loeve
