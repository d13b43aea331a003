#pragma once

#include <functional>
#include <map>
#include "loeve/fit.hpp"
#include "loeve/options.hpp"

namespace loeve {

/// The model conditioned on further rows, with its parameters as they are. It warns if the rows do
/// not look like the old ones.
Fit update(const Fit& fit, const Dataset& rows, Monitor& monitor = Monitor::silent());
/// The model trained again on its own rows and these, with its settings, transform and periods.
Fit refit(const Fit& fit, const Dataset& rows, Monitor& monitor = Monitor::silent());

/// A data set without gaps. The band of a known row is its own value.
struct Filled {
  Dataset rows;  ///< In the order of their curves, and then of x.
  std::vector<bool> is_filled;
  std::vector<double> lower;
  std::vector<double> upper;
};

/// Adds to `known` the points of `blank`, and every absent step of an even grid, at their means.
Filled fill(const Fit& fit, const Dataset& known, const Dataset& blank = {}, double level = 0.95);

/// Frequencies from `low` up to `high`, in cycles for each unit of x, or each second of dates.
struct FrequencyBand {
  double low = 0;
  double high = 0;
};

/// The signal without its noise, and its band. Each tensor is (n,), in the order of the points.
struct Signal {
  at::Tensor mean;
  at::Tensor sd;
  at::Tensor lower;
  at::Tensor upper;
};

/// With a `band`, only the part of one series' signal that lies within it.
Signal signal_at(const Fit& fit, const Dataset& points, double level = 0.95,
                 const std::optional<FrequencyBand>& band = std::nullopt);

/// What the other rows predict for each row. Each tensor is (n,), in the order of the rows.
struct Anomalies {
  at::Tensor mean;
  at::Tensor lower;
  at::Tensor upper;
  at::Tensor p;        ///< The two-sided tail probability of the row's y.
  at::Tensor is_wild;  ///< Whether training discounted the row.
};

/// `rows` are those that the model was trained on.
Anomalies anomalies(const Fit& fit, const Dataset& rows, double level = 0.95);

struct ForecastScores {
  double crps = 0;
  double mae = 0;
  double coverage = 0;  ///< Of the 95 % band.
};

struct Backtest {
  struct Horizon {
    int64_t steps = 0;  ///< 0 in `overall`.
    int64_t rows = 0;
    ForecastScores model;
    ForecastScores naive;  ///< Of the last value at the same phase of the strongest cycle.
  };
  std::vector<double> origins;  ///< The last x that each fit saw.
  std::vector<Horizon> horizons;
  Horizon overall;
};

/// Forecasts `ahead` steps of one series from each of some origins, each time from its past alone.
Backtest backtest(const Dataset& data, int64_t ahead, int64_t origins = 5,
                  const Options& options = {}, Monitor& monitor = Monitor::silent());

/// Trains a model of its own for each of the data's series, and hands them to `visit` in order.
/// Gives the series that could not be trained, each with the reason.
std::map<std::string, std::string> train_each(
    const Dataset& data, const std::function<void(const std::string& name, const Fit& fit)>& visit,
    const Options& options = {}, Monitor& monitor = Monitor::silent());

}  // namespace loeve
