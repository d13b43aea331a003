#pragma once

#include "cli/plot.hpp"
#include "workflow/jobs/everyday.hpp"

namespace loeve::cli {

/// Writes all that `run` hands to its sink as one table and as the plot, and then reports the
/// failures.
void write_answers(const std::function<Failures(const jobs::Sink&)>& run, Plot plot,
                   const Arguments& arguments, Console& console);

/// Runs a job on the command's data, in the folder of `--run` if there is one, and writes its
/// table. `amend` may change what was read.
void train_and_answer(const Arguments& arguments, Console& console, const jobs::Job& job,
                      const std::function<void(Reading&)>& amend = {});

/// Names the series that failed, and then throws `SomeSeriesFailed`, if there are any.
void report_failures(const Failures& failures, const Arguments& arguments, Console& console);

PredictionRequest request_of(const Arguments& arguments);

}  // namespace loeve::cli
