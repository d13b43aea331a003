#pragma once

#include <optional>
#include "core/communicator.hpp"
#include "data/each_series.hpp"
#include "data/readers/reading.hpp"
#include "loeve/storage.hpp"

namespace loeve {

/// Throws if `options.out` holds anything, but for a run that is to be resumed.
void check_folder_is_free(const Options& options);

/// Checks the options, and that their run folder is free if they name one, and reads their data.
Reading read_for_training(const Options& options, const Purpose& purpose, Monitor& monitor,
                          Communicator& ranks);

/// `train_run` on every rank of a communicator. Only the leader writes, and only it gets the fit.
std::optional<Fit> train_run(const Options& given, const Reading& reading, Monitor& monitor,
                             Communicator& ranks);

/// The same under `data.each`. A resumed run keeps the models that it has.
Failures train_each_run(const Options& given, const Reading& reading, Monitor& monitor,
                        Communicator& ranks);

/// The model files of such a run by the names of their series, in order. None for any other path.
SeriesFiles series_of_run(const std::filesystem::path& folder);

/// Fills a new run folder with the models of many series, each as its name and its file's bytes.
void write_each_run(const std::vector<std::pair<std::string, std::string>>& models,
                    const std::string& each, const std::filesystem::path& folder);

/// Fills a new run folder with a model that needs no training.
void write_run(const Fit& fit, const std::filesystem::path& folder, bool with_report,
               Monitor& monitor);

}  // namespace loeve
