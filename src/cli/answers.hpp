#pragma once

#include "cli/commands.hpp"
#include "jobs/everyday.hpp"

namespace loeve::cli {

/// Writes all that `run` hands to its sink as one table, and then reports the failures.
void write_answers(const std::function<Failures(const jobs::Sink&)>& run,
                   const Arguments& arguments, Console& console);

/// Runs a job on the command's data, in the folder of `--run` if there is one, and writes its
/// table.
void train_and_answer(const Arguments& arguments, Console& console, const jobs::Job& job);

/// Names the series that failed, and then throws `SomeSeriesFailed`, if there are any.
void report_failures(const Failures& failures, const Arguments& arguments, Console& console);

PredictionRequest request_of(const Arguments& arguments);

/// Throws if the request has columns that would differ among series.
void check_fits_one_table(const PredictionRequest& request);

}  // namespace loeve::cli
