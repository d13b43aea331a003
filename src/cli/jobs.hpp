#pragma once

#include "cli/commands.hpp"
#include "fit/prediction_table.hpp"
#include "readers/reading.hpp"
#include "training/each.hpp"

namespace loeve::cli {

/// Columns at some points.
struct Answer {
  Dataset points;
  NamedColumns columns;
};

/// What a command makes of a model, the rows that it was trained on, and those that lack only their
/// y.
using Job = std::function<Answer(const Fit& fit, const Dataset& known, const Dataset& blank)>;

/// Trains on the command's data, in the folder of `--run` if there is one, and writes the job's
/// answer. Under `--each` it does so for every series.
void train_and_answer(const Arguments& arguments, Console& console, const Job& job);

/// Writes the answers for some series in turn, each row led by the name in the column `each`.
void answer_each(const std::vector<std::string>& names, const std::string& each,
                 const std::function<Answer(size_t series, Monitor&)>& answer,
                 const Arguments& arguments, Console& console, Communicator& ranks);

/// Names the series that failed, and then throws `SomeSeriesFailed`, if there are any.
void report_failures(const Failures& failures, const Arguments& arguments, Console& console);

PredictionRequest request_of(const Arguments& arguments);

}  // namespace loeve::cli
