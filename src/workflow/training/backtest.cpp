#include <atomic>
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/stop_only.hpp"
#include "data/dataset.hpp"
#include "fit/averaging.hpp"
#include "loeve/jobs.hpp"
#include "workflow/training/pipeline.hpp"

namespace loeve {
namespace {

/// The first origin has at least this many steps behind it.
constexpr int64_t kFewestPastSteps = 8;

/// The CRPS, the absolute error and whether the band holds, for each value: (n, 3).
Tensor row_scores(const ObservationModel& observation, const Belief& z, const Tensor& y) {
  const Range& range = observation.range;
  const Tensor band =
      range.near(observation.quantiles(z, at::tensor({0.025, 0.975}, kReal)), z.mean.unsqueeze(1));
  const Tensor truth = range.near(y, z.mean);
  return at::stack(
      {observation.crps(z, y), (truth - range.near(observation.moments(z).mean, z.mean)).abs(),
       ((truth >= band.select(1, 0)) & (truth <= band.select(1, 1))).to(kReal)},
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

/// `table` has a row for each forecast: its steps ahead, and then both sets of `row_scores`.
Backtest::Horizon mean_scores(const Tensor& table, int64_t steps) {
  const std::vector<double> mean = to_vector(table.mean(0));
  return {steps, table.size(0), {mean[1], mean[2], mean[3]}, {mean[4], mean[5], mean[6]}};
}

}  // namespace

Backtest backtest(const Dataset& data, int64_t ahead, int64_t origins, const Options& given,
                  Monitor& monitor) {
  check_dataset(data, /*needs_y=*/true);
  Options options = resolved(given);
  options.data.holdout.clear();
  if (!data.schema.channels.empty())
    fail(
        "a backtest takes one column, and a channel's forecasts are its own; give `data.y` one, or "
        "a long table with `data.each`");
  if (data.schema.x.size() > 1 || !data.series.empty() || data.size() < 2)
    fail("a backtest needs one series of one input, held in memory; for several, set `data.each`");
  if (ahead < 1 || origins < 1)
    fail("a backtest needs at least 1 step ahead and 1 origin, but has {} and {}", ahead, origins);
  const Tensor x = to_tensor(data.x);
  if (number(x.max()) == number(x.min()))
    fail("every row has the same x, so there is nothing to forecast");
  const Cadence cadence = Cadence::of(x, data.schema.x[0], Zone::of(data, options.timezone));
  const Tensor step =
      cadence.is_regular
          ? ((cadence.clock.to_even(x) - cadence.first) / cadence.step).round().to(at::kLong)
          : std::get<1>(at::_unique(x, true, true));
  const int64_t latest = step.max().item<int64_t>() - ahead;
  if (latest + 1 < kFewestPastSteps)
    fail(
        "the series has {} steps, and a backtest needs {} before the {} that it forecasts; look "
        "fewer steps ahead",
        latest + ahead + 1, kFewestPastSteps, ahead);
  // Origins lie a horizon apart, or closer if the first would have under half of the series.
  const int64_t room = std::min(latest + 1 - kFewestPastSteps, latest / 2);
  origins = std::min(origins, room + 1);
  const int64_t apart = std::min(ahead, room / std::max<int64_t>(origins - 1, 1));

  use_threads(options.threads);
  Backtest result{std::vector<double>(origins)};
  std::vector<Tensor> tables(origins, at::zeros({0, 7}, kReal));
  std::atomic<int64_t> done = 0;
  for_each_in_parallel(origins, [&](size_t k) {
    const int64_t origin = latest - (origins - 1 - static_cast<int64_t>(k)) * apart;
    const Tensor before = where_true(step <= origin);
    const Tensor after = where_true((step > origin) & (step <= origin + ahead));
    const Dataset past = rows_at(data, to_vector<int64_t>(before));
    result.origins[k] = std::ranges::max(past.x);
    if (after.size(0) == 0) return;
    StopOnly quiet(monitor);
    const Fit fit = train_with(past, options, quiet, {.only_forecasts = true});
    const Dataset future = rows_at(data, to_vector<int64_t>(after));
    std::map<int64_t, double> known;
    auto value = past.y.begin();
    for (const int64_t at : to_vector<int64_t>(step.take(before))) known[at] = *value++;
    const Tensor y = to_tensor(future.y);
    tables[k] = at::cat(
        {(step.take(after) - origin).to(kReal).unsqueeze(1),
         row_scores(fit.ensemble().observation, predict_transformed(fit.ensemble(), future), y),
         row_scores(
             {},
             seasonal_naive(known, to_vector<int64_t>(step.take(after)), season_of(fit.ensemble())),
             y)},
        1);
    monitor.progress("forecasting from each origin", ++done, origins, std::nan(""));
  });
  const Tensor all = at::cat(tables);
  result.overall = mean_scores(all, 0);
  for (const int64_t steps :
       to_vector<int64_t>(std::get<0>(at::_unique(all.select(1, 0), /*sorted=*/true))))
    result.horizons.push_back(
        mean_scores(all.index_select(0, where_true(all.select(1, 0) == steps)), steps));
  return result;
}

}  // namespace loeve
