#include "loeve/train.hpp"

#include <ATen/Parallel.h>

#include <algorithm>

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "data/collector.hpp"

#include "core/limits.hpp"
#include "data/config/families.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"
#include "data/each_series.hpp"
#include "data/readers/holidays.hpp"
#include "data/repeats.hpp"
#include "fit/training/assemble.hpp"
#include "gp/search/observation_choices.hpp"
#include "gp/search/range_choice.hpp"
#include "models/channels/learn_channels.hpp"
#include "models/recording/learn_recording.hpp"
#include "workflow/training/clock_choice.hpp"
#include "workflow/training/learners.hpp"
#include "workflow/training/pipeline.hpp"
#include "workflow/training/planning.hpp"

namespace loeve {
namespace {

bool has_given_effects(const Dataset& data, const Options& options) {
  return !data.schema.covariates.empty() || !options.data.covariates.empty() ||
         !options.periods.empty() || !options.holiday_dates.empty();
}

std::shared_ptr<Ensemble> learn_whole(const Method& method, const Dataset& data,
                                      const Dataset& held_out, const Context& context,
                                      const TrainingRequest& request) {
  const Options& options = context.options;
  const bool asks = asks_for_observation_model(data, options);
  if (asks && (!options.standardise || data.cells)) {
    fail("limits, `noise`, `transform`, `bounds`, `wrap` and `rising` need {}",
         data.cells ? "the rows in memory, and these are too many; use fewer rows"
                    : "standardised data; set `standardise` to true");
  }
  const Cadence cadence = cadence_of(data, options);
  const bool has_effects = has_given_effects(data, options);
  const bool keeps_calendar = method.keeps_calendar || has_effects || !options.timezone.empty();
  TrainingData given =
      prepare(data, options.standardise && method.standardises,
              method.on_sums && !asks && !has_effects, context.monitor,
              {.clock = keeps_calendar ? choose_clock(data, cadence, context) : Clock(),
               .is_sphere = options.sphere},
              method.x);
  given.plan = make_plan(given, options, method.searches, request);

  TrainingResult learned = learn(method, given, context);
  if (method.searches) learned.notes["plan"].update(describe(given.plan));
  return assembled(learned, data, cadence, held_out, options);
}

/// Whether the rows may be a recording, as far as the options and the kind of data tell.
bool may_be_recording(const Dataset& data, const Options& options) {
  // Dates that lie farther apart are of a series that keeps to the calendar.
  constexpr double kLongestRecordedStep = 10;
  if (data.cells || shape_of(data) != Shape::kSeries || !data.y_err.empty()) return false;
  const auto [first, last] = std::ranges::minmax(data.x);
  return (options.model == "auto" || options.model == "evolutionary") && !options.race_network &&
         options.bounds.empty() && options.wrap == 0 && !options.rising &&
         options.noise != "counts" &&
         (options.transform == "auto" || options.transform == "none") &&
         (!data.schema.x[0].is_date ||
          last - first < kLongestRecordedStep * static_cast<double>(data.size()));
}

std::shared_ptr<Model> learn_one_output(const Method& method, const Dataset& data,
                                        const Dataset& held_out, const Context& given,
                                        const TrainingRequest& request) {
  check_trainable(data);
  const Options options =
      request.is_channel ? given.options : with_evident_range(given.options, data);
  const Context context{options, given.monitor, given.stages, given.ranks};
  check_not_in_packets(data);
  warn_of_holes(data, "rows", context.monitor);
  if (!may_be_recording(data, options))
    return learn_whole(method, data, held_out, context, request);
  const Damage damage = Damage::of(data);
  Dataset rows = in_order(damage.marked(data));
  take_blanks(rows);
  const Cadence cadence = cadence_of(rows, options);
  const auto train_ending = [&](const Dataset& last) {
    return learn_whole(method, last, {}, context, {.only_forecasts = true});
  };
  const bool is_in_pieces = !has_given_effects(data, options) && suits_pieces(rows, cadence) &&
                            (options.model != "auto" || is_better_in_pieces(rows, cadence));
  std::shared_ptr<Model> model =
      is_in_pieces ? learn_recording(std::move(rows), cadence, train_ending, context, request)
                   : learn_whole(method, rows, held_out, context, request);
  model->record.summary.damage = damage;
  return model;
}

Fit fit_model(const Method& method, const Dataset& data, const Dataset& held_out,
              const Context& context, TrainingRequest request = {}) {
  const Options& options = context.options;
  check_family_suits(data, options);
  use_threads(options.threads);
  const TensorThreads threads(TensorThreads::kOne);
  const at::AutoGradMode with_gradients(true);
  // Test rows may lie anywhere.
  request.only_forecasts = request.only_forecasts && held_out.size() == 0;
  const auto train_channel = [&](const Dataset& own, const Context& inner,
                                 const TrainingRequest& asked) {
    return fit_model(method, own, {}, inner, asked);
  };
  const std::shared_ptr<Model> model =
      data.schema.channels.empty() ? learn_one_output(method, data, held_out, context, request)
                                   : learn_channels(data, train_channel, context, request);
  if (held_out.size() > 0) {
    model->record.summary.test = Fit(model).evaluate(held_out);
  } else if (!options.data.holdout.empty()) {
    context.monitor.warn("no row lies inside data.holdout, so there are no test figures");
  }
  return Fit(model);
}

Fit fit_in_memory(const Method& method, const Dataset& data, const Options& options,
                  Monitor& monitor) {
  check_dataset(data, /*needs_y=*/true);
  StageCache stages;
  if (options.data.holdout.empty()) return fit_model(method, data, {}, {options, monitor, stages});
  Dataset kept = data;
  const Dataset held_out = hold_out(kept, options.data.holdout);
  return fit_model(method, kept, held_out, {options, monitor, stages});
}

Fit train_again(const Dataset& data, const Options& options, Monitor& monitor,
                const TrainingRequest& request) {
  return train_with(data, resolved(options), monitor, request);
}

Fit train_known(const std::vector<KnownKernel>& axes, const Dataset& data, const Options& options,
                Monitor& monitor) {
  Options whole = resolved(options);
  whole.model = "known";
  return fit_in_memory(method_of(axes), data, whole, monitor);
}

}  // namespace

Options resolved(Options options) {
  options.validate();
  if (!options.kernel.empty()) options.model = "known";
  // The dates themselves are kept, so that a run needs the file no more.
  if (!options.holidays.empty())
    std::ranges::copy(read_holidays(std::exchange(options.holidays, ""), options.data),
                      std::back_inserter(options.holiday_dates));
  std::ranges::sort(options.holiday_dates);
  options.holiday_dates.erase(std::ranges::unique(options.holiday_dates).begin(),
                              options.holiday_dates.end());
  if (options.threads == 0) options.threads = core_count();
  return options;
}

void use_threads(int64_t threads) {
  // Inside a task of `for_each_in_parallel`, the caller has shared the cores out already.
  if (is_in_task()) return;
  const int count = threads > 0 ? static_cast<int>(threads) : core_count();
  at::set_num_threads(count);
  // LibTorch sets the count again on its first parallel call, which would undo a `TensorThreads`.
  at::get_num_threads();
  set_thread_count(count);
}

Cadence cadence_of(const Dataset& data, const Options& options) {
  if (data.cells)
    return {
        {},
        data.cells->x_min(),
        data.cells->x_max(),
        (data.cells->x_max() - data.cells->x_min()) / static_cast<double>(data.cells->rows() - 1)};
  return data.schema.x.size() > 1
             ? Cadence()
             : Cadence::of(to_tensor(data.x), data.schema.x[0], Zone::of(data, options.timezone));
}

size_t rows_to_hold(const Options& options) {
  if (asks_for_observation_model({}, options) ||
      (method_of(options.model).on_sums && has_given_effects({}, options)))
    return limits::kRowsInMemory;
  return method_of(options.model).on_sums ? 200'000 : sizes::kMostHeldRows;
}

Fit train_with(const Dataset& data, const Dataset& held_out, const Context& context,
               const TrainingRequest& request) {
  return fit_model(method_of(context.options.model), data, held_out, context, request);
}

Fit train_with(const Dataset& data, const Options& options, Monitor& monitor,
               const TrainingRequest& request) {
  StageCache unkept;
  return train_with(data, {}, {options, monitor, unkept}, request);
}

Fit train(const Dataset& data, const Options& options, Monitor& monitor) {
  const Options whole = resolved(options);
  return fit_in_memory(method_of(whole.model), data, whole, monitor);
}

Fit train(const Dataset& data, const std::shared_ptr<Spectrum>& spectrum, const Options& options,
          Monitor& monitor) {
  Options whole = options;
  whole.model = "network";
  return fit_in_memory(method_of(spectrum), data, resolved(whole), monitor);
}

Fit train(const Dataset& data, const KnownKernel& kernel, const Options& options,
          Monitor& monitor) {
  return train_known({kernel}, data, options, monitor);
}

Fit train(const Dataset& data, const KnownField& field, const Options& options, Monitor& monitor) {
  return train_known(field.axes(), data, options, monitor);
}

Fit train(const Dataset& data, const ScaledNetwork& network, const Options& options,
          Monitor& monitor) {
  Options whole = options;
  whole.model = "network";
  whole.network = network.options;
  return fit_in_memory(method_of(network), data, resolved(whole), monitor);
}

Failures train_each(const Dataset& data,
                    const std::function<void(const std::string& name, const Fit& fit)>& visit,
                    const Options& options, Monitor& monitor) {
  check_dataset(data, /*needs_y=*/true);
  if (data.series.empty()) fail("the data have no series; fill in `series` and `series_names`");
  use_threads(resolved(options).threads);
  const SeriesIndex index(data);
  std::vector<std::optional<Fit>> fits(index.names().size());
  const auto work = [&](size_t series, Monitor& named) {
    fits[series] = train(index.at(index.names()[series]), options, named);
    return std::string();
  };
  return for_each_series(
      index.names(), work,
      [&](size_t series, const std::string& /*bytes*/) {
        visit(index.names()[series], std::exchange(fits[series], std::nullopt).value());
      },
      monitor);
}

Fit update(const Fit& fit, const Dataset& rows, Monitor& monitor) {
  check_dataset(rows, /*needs_y=*/true);
  if (rows.size() == 0) fail("there are no new rows; give at least one");
  const TensorThreads threads(TensorThreads::kOne);
  Dataset kept = fit.model().marked(rows);
  take_blanks(kept);
  return fit.model().updated(kept, train_again, monitor);
}

Fit refit(const Fit& fit, const Dataset& rows, Monitor& monitor) {
  check_dataset(rows, /*needs_y=*/true);
  Dataset kept = fit.model().marked(rows);
  take_blanks(kept);
  return fit.model().refitted(kept, train_again, monitor);
}

}  // namespace loeve
