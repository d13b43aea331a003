#include <atomic>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/stop_only.hpp"
#include "data/calendar/dates.hpp"
#include "data/dataset.hpp"
#include "fit/averaging.hpp"
#include "fit/prediction_table.hpp"
#include "loeve/jobs.hpp"
#include "models/channels/multi_output.hpp"
#include "workflow/training/pipeline.hpp"

namespace loeve {
namespace {

/// The first origin has at least this many steps behind it.
constexpr int64_t kFewestPastSteps = 8;

/// The CRPS, the absolute error, whether the band holds, and the error, for each value: (n, 4).
Tensor row_scores(const ObservationModel& observation, const Belief& z, const Tensor& y) {
  const Range& range = observation.range;
  const Tensor band =
      range.near(observation.quantiles(z, at::tensor({0.025, 0.975}, kReal)), z.mean.unsqueeze(1));
  const Tensor truth = range.near(y, z.mean);
  const Tensor errors = range.near(observation.moments(z).mean, z.mean) - truth;
  return at::stack(
      {observation.crps(z, y), errors.abs(),
       ((truth >= band.select(1, 0)) & (truth <= band.select(1, 1))).to(kReal), errors},
      1);
}

/// The steps in the strongest cycle that is a whole number of them, or 1.
int64_t season_of(const Ensemble& model) {
  int64_t season = 1;
  for (const TrainingSummary::Period& found : model.record.summary.periods) {
    const double steps = found.period / model.cadence.step;
    // A week repeats its days too.
    if (std::abs(steps - std::round(steps)) < 0.05 && std::llround(steps) % season == 0)
      season = std::llround(steps);
  }
  return std::max<int64_t>(season, 1);
}

/// The last value at each point's phase, with the sd of a random walk from season to season.
Belief seasonal_naive(const std::map<int64_t, double>& past, const std::vector<int64_t>& wanted,
                      int64_t season) {
  double squares = 1e-300;
  double count = 0;
  for (const auto& [step, y] : past) {
    const auto before = past.find(step - season);
    if (before == past.end()) continue;
    squares += std::pow(y - before->second, 2);
    ++count;
  }
  std::vector<double> means;
  std::vector<double> sds;
  for (const int64_t step : wanted) {
    int64_t back = 1;
    while (!past.contains(step - back * season) && step - back * season > 0) ++back;
    means.push_back(past.contains(step - back * season) ? past.at(step - back * season)
                                                        : past.rbegin()->second);
    sds.push_back(std::sqrt(static_cast<double>(back) * squares / std::max(count, 1.0)));
  }
  return {{to_tensor(means), to_tensor(sds), to_tensor(sds)}};
}

/// The columns of the table that has a row for each forecast.
enum Column : int64_t {
  kOrigin,
  kRow,
  kAhead,
  kScores,
  kForecast = kScores + 8,
  kColumns = kForecast + 5
};

Backtest::Horizon mean_scores(const Tensor& table, int64_t steps = 0) {
  if (table.size(0) == 0) return {};
  const std::vector<double> mean = to_vector(table.mean(0).slice(0, kScores));
  return {steps,
          table.size(0),
          {mean[0], mean[1], mean[2], mean[3]},
          {mean[4], mean[5], mean[6], mean[7]}};
}

/// The last step that each fit sees.
std::vector<int64_t> origin_steps(const Origins& origins, int64_t ahead, const Tensor& step,
                                  const Dataset& data) {
  const auto last = step.max().item<int64_t>();
  std::vector<int64_t> steps;
  for (const double x : origins.at) {
    steps.push_back(step.masked_fill(to_tensor(data.x) > x, -1).max().item<int64_t>());
    if (steps.back() + 1 < kFewestPastSteps || steps.back() == last)
      fail("the origin {} needs {} steps of the data up to it, and one after it; move it",
           format_input(x, data.schema.x[0]), kFewestPastSteps);
  }
  if (!steps.empty()) return steps;
  const int64_t latest = last - ahead;
  if (latest + 1 < kFewestPastSteps)
    fail(
        "the series has {} steps, and a backtest needs {} before the {} that it forecasts; look "
        "fewer steps ahead",
        last + 1, kFewestPastSteps, ahead);
  // Origins lie a horizon apart, or closer if the first would have under half of the series.
  const int64_t room = std::min(latest + 1 - kFewestPastSteps, latest / 2);
  const int64_t count = origins.every > 0 ? origins.count : std::min(origins.count, room + 1);
  const int64_t apart =
      origins.every > 0 ? origins.every : std::min(ahead, room / std::max<int64_t>(count - 1, 1));
  if (count - 1 > (latest + 1 - kFewestPastSteps) / apart)
    fail("{} origins that lie {} steps apart reach back past the data; ask for fewer", count,
         apart);
  for (int64_t k = count - 1; k >= 0; --k) steps.push_back(latest - k * apart);
  return steps;
}

/// The rows of the table for one output, without their origin. Both masks mark its rows alone.
Tensor forecasts_of(const Fit& fit, const Dataset& data, const Tensor& step, const Tensor& is_past,
                    const Tensor& is_future) {
  const Tensor after = where_true(is_future);
  const Dataset future = unnamed_rows_at(data, to_vector<int64_t>(after));
  std::map<int64_t, double> known;
  const std::vector<int64_t> steps = to_vector<int64_t>(step);
  for (const int64_t row : to_vector<int64_t>(where_true(is_past))) known[steps[row]] = data.y[row];
  const Ensemble& model = fit.ensemble();
  const Tensor y = to_tensor(future.y);
  return at::cat(
      {at::stack({after, step.take(after)}, 1).to(kReal),
       row_scores(model.observation, predict_transformed(model, future), y),
       row_scores({}, seasonal_naive(known, to_vector<int64_t>(step.take(after)), season_of(model)),
                  y),
       prediction_table(fit, future, {}).values},
      1);
}

}  // namespace

Backtest backtest(const Dataset& data, int64_t ahead, const Origins& origins, const Options& given,
                  Monitor& monitor) {
  check_dataset(data, /*needs_y=*/true);
  Options options = resolved(given);
  options.data.holdout.clear();
  if (data.schema.x.size() > 1 || data.series.empty() != data.schema.channels.empty() ||
      data.size() < 2)
    fail("a backtest needs one series of one input, held in memory; for several, set `data.each`");
  if (ahead < 1 || origins.count < 1 || origins.every < 0)
    fail(
        "a backtest needs at least 1 step ahead and 1 origin, and its origins must lie apart; it "
        "has {} steps, {} origins, and {} steps between them",
        ahead, origins.count, origins.every);
  const Tensor x = to_tensor(data.x);
  if (number(x.max()) == number(x.min()))
    fail("every row has the same x, so there is nothing to forecast");
  const Cadence cadence = Cadence::of(x, data.schema.x[0], Zone::of(data, options.timezone));
  const Tensor step =
      cadence.is_regular
          ? ((cadence.clock.to_even(x) - cadence.first) / cadence.step).round().to(at::kLong)
          : std::get<1>(at::_unique(x, true, true));
  const std::vector<int64_t> starts = origin_steps(origins, ahead, step, data);
  const Tensor channel = data.series.empty() ? at::zeros_like(step) : to_tensor(data.series);

  use_threads(options.threads);
  Backtest result{std::vector<double>(starts.size())};
  std::vector<Tensor> tables(starts.size(), at::zeros({0, kColumns}, kReal));
  std::atomic<int64_t> done = 0;
  for_each_in_parallel(starts.size(), [&](size_t k) {
    const Tensor is_past = step <= starts[k];
    const Tensor is_future = ~is_past & (step <= starts[k] + ahead);
    const Dataset past = rows_at(data, to_vector<int64_t>(where_true(is_past)));
    result.origins[k] = std::ranges::max(past.x);
    if (!any_true(is_future)) return;
    StopOnly quiet(monitor);
    const Fit fit = train_with(past, options, quiet, {.only_forecasts = data.series.empty()});
    const MultiOutput* several = MultiOutput::in(fit.model());
    for (size_t c = 0; c < std::max<size_t>(data.series_names.size(), 1); ++c) {
      const Tensor is_own = channel == static_cast<int64_t>(c);
      if (!any_true(is_future & is_own) || !any_true(is_past & is_own) ||
          (several != nullptr && several->leaves_out(data.series_names[c])))
        continue;
      const Tensor own = at::constant_pad_nd(
          forecasts_of(several != nullptr
                           ? several->amended_channel(several->number_of(data.series_names[c]))
                           : fit,
                       data, step, is_past & is_own, is_future & is_own),
          {1, 0}, result.origins[k]);
      own.select(1, kAhead) -= starts[k];
      tables[k] = at::cat({tables[k], own});
    }
    monitor.progress("forecasting from each origin", ++done, std::ssize(starts), std::nan(""));
  });
  const Tensor all = at::cat(tables);
  const auto where = [&](const Tensor& mask) { return all.index_select(0, where_true(mask)); };
  result.overall = mean_scores(all);
  for (const Tensor& table : tables) result.by_origin.push_back(mean_scores(table));
  for (const int64_t steps :
       to_vector<int64_t>(std::get<0>(at::_unique(all.select(1, kAhead), /*sorted=*/true))))
    result.horizons.push_back(mean_scores(where(all.select(1, kAhead) == steps), steps));
  const Tensor rows = all.select(1, kRow).to(at::kLong);
  for (int64_t c = 0; const std::string& name : data.series_names)
    result.channels[name] = mean_scores(where(channel.take(rows) == c++));
  Input origin = data.schema.x[0];
  origin.name = "origin";
  result.rows = {.x = to_vector(at::stack({all.select(1, kOrigin), x.take(rows)}, 1)),
                 .y = to_vector(to_tensor(data.y).take(rows)),
                 .series = to_vector<int64_t>(channel.take(rows).slice(
                     0, 0, std::ssize(data.series) > 0 ? rows.size(0) : 0)),
                 .series_names = data.series_names,
                 .schema = {.x = {origin, data.schema.x[0]}, .y = data.schema.y}};
  if (!data.series.empty()) result.rows.schema.series = kChannelColumn;
  result.forecasts = all.slice(1, kForecast);
  return result;
}

}  // namespace loeve
