#pragma once

#include "data/each_series.hpp"
#include "data/readers/reading.hpp"
#include "fit/prediction_table.hpp"
#include "workflow/training/pipeline.hpp"

/// A job turns a series into an answer. `run` hands it each series of the data, with its model if
/// it asks for one, so the program and the Python package share all but their input and output.
namespace loeve::jobs {

struct Answer;

/// One series' share of the data.
struct Series {
  const Dataset& known;
  const Dataset& blank;  ///< The rows that lack only their y, or points that were listed for it.
  /// Trains its model, or opens the one that the run folder has.
  std::function<Fit(const TrainingRequest&)> model;
  const Options& options;
  Monitor& monitor;
  std::string name;  ///< Under `data.each`.
  /// If set, it takes the first rows of a long answer at once, and the job returns only the rest.
  std::function<void(const Answer&)> emit;
};

/// Columns at some points, or else scores.
struct Answer {
  Dataset points;
  NamedColumns columns;
  Json scores;
  bool is_part = false;  ///< Whether it is one stretch of a longer answer.
};

/// Gives every answer the columns that any has, with zeros in those that it lacked.
void share_columns(std::vector<Answer>& answers);

using Job = std::function<Answer(const Series&)>;
/// Takes the answers in order, on the leader alone. Under `data.each` it gets the series' name, and
/// the points carry that name too.
using Sink = std::function<void(const std::string& name, const Answer&)>;

/// Under `options.data.each` a bad series fails alone, and is returned. Models are kept in the run
/// folder `options.out`, if there is one.
Failures run(const Job& job, const Reading& reading, const Options& options, const Sink& sink,
             Monitor& monitor, Communicator& ranks = Communicator::alone());

/// The answer of a trained model, with `points` as its blank rows.
Answer run(const Job& job, const Fit& fit, const Dataset& points, Monitor& monitor);

/// The same on the models of a finished run with `data.each`, by their series' names. If `points`
/// name no series, each gets all of them. `each` is the name of their column.
Failures run(const Job& job, const SeriesFiles& models, const std::string& each,
             const Dataset& points, const Sink& sink, Monitor& monitor);

}  // namespace loeve::jobs
