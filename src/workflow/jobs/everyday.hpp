#pragma once

#include "workflow/jobs/job.hpp"

namespace loeve::jobs {

/// Where a model is asked.
struct Where {
  /// If null, the series' blank rows are the points, and one without any has an empty answer.
  std::function<Dataset(const Fit&)> points;
  /// Whether they all lie at least one of the data's steps past their end.
  bool is_ahead = false;
};

/// Points that lack the model's covariates take them from the blank rows.
Job forecast(Where where, PredictionRequest request);
/// The columns are y, `filled`, `lower` and `upper`, and then those that the request adds.
/// Channels that came in a wide table go back in one.
Job fill(PredictionRequest request);
/// The columns are y, `mean`, `sd_latent`, `lower` and `upper`, and then those that the request
/// adds. Rows that lack their y are among them.
Job smooth(PredictionRequest request);
/// The columns are y, `mean`, `lower`, `upper`, `p` and `wild`.
Job anomalies(double level);
/// The same for the blank rows, which have their y here, and are new to the model.
Job watch(double level);
/// A row for each event, among the new rows if `are_new`. Its inputs are `start` and `end`, and its
/// columns are the number of its `kind`, its `size` and `p`.
Job events(bool are_new);
/// The scores are those of `loeve backtest`, and the columns are y and those of its forecasts.
Job backtest(int64_t ahead, Origins origins);

}  // namespace loeve::jobs
