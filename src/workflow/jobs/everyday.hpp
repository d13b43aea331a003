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
/// The scores are those of `loeve backtest`.
Job backtest(int64_t ahead, int64_t origins);

}  // namespace loeve::jobs
