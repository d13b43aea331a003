#pragma once

#include <array>
#include <functional>
#include <map>
#include "loeve/fit.hpp"
#include "loeve/options.hpp"

namespace loeve {

/// The model conditioned on further rows, with its parameters as they are. Rows that it has are
/// skipped. If the new ones do not look like the old, it is trained again.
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
/// Rows that are limits, or that were clipped or lost, are estimated too.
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

/// Rows that belong together and contradict the model.
struct Event {
  enum Kind { kSpike, kShift, kStuck, kDrift };
  static constexpr std::array<const char*, 4> kNames = {"spike", "shift", "stuck", "drift"};

  double start = 0;  ///< The x of its first row, and of its last.
  double end = 0;
  Kind kind = kSpike;
  double size = 0;  ///< How far y lies from its prediction: on average, or at a drift's end.
  double p = 0;     ///< About the chance that so strong an event starts at a given row.
  std::string channel;
};

/// Rows as a monitor sees them. `is_wild` marks those of the events, which vouch for no later row.
struct Watched {
  Dataset rows;  ///< In the order of their channels, and then of x.
  Anomalies scores;
  std::vector<Event> events;
};

/// Scores each new row against the model and the new rows before it. Rows that it has are skipped.
Watched watch(const Fit& fit, const Dataset& rows, double level = 0.95);
/// The events among the rows that the model was trained on.
std::vector<Event> events(const Fit& fit, const Dataset& rows);

/// One of many series that have a model each.
struct SeriesPoints {
  std::string name;
  Fit fit;
  Dataset points;
};

/// Paths for each series, (its points, count). They keep the dependence that the series' errors
/// showed, so that their totals are right. Beyond that each name has random numbers of its own.
std::vector<at::Tensor> sample_together(const std::vector<SeriesPoints>& all,
                                        const SampleOptions& options);

struct ForecastScores {
  double crps = 0;
  double mae = 0;
  double coverage = 0;  ///< Of the 95 % band.
  double bias = 0;      ///< The mean of the forecast less y.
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
  std::vector<Horizon> by_origin;
  /// The rows that were forecast. Their first input is the origin, and their second is x.
  Dataset rows;
  at::Tensor
      forecasts;  ///< For each of those: `mean`, `sd_latent`, `sd_observed`, `lower`, `upper`.
  std::map<std::string, Horizon> channels;  ///< Each one's own `overall`.
};

/// Where the forecasts of a backtest start.
struct Origins {
  Origins(int64_t number = 5) : count(number) {}  // NOLINT(google-explicit-constructor)

  int64_t count;           ///< They end one horizon before the data do.
  int64_t every = 0;       ///< The steps between them. By default it is the horizon.
  std::vector<double> at;  ///< If given, these take their place.
};

/// Forecasts `ahead` steps of one series, or of channels, from each origin's past alone.
Backtest backtest(const Dataset& data, int64_t ahead, const Origins& origins = {},
                  const Options& options = {}, Monitor& monitor = Monitor::silent());

/// Trains a model of its own for each of the data's series, and hands them to `visit` in order.
/// Gives the series that could not be trained, each with the reason.
std::map<std::string, std::string> train_each(
    const Dataset& data, const std::function<void(const std::string& name, const Fit& fit)>& visit,
    const Options& options = {}, Monitor& monitor = Monitor::silent());

}  // namespace loeve
