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
#include "fit/training/assemble.hpp"
#include "gp/search/observation_search.hpp"
#include "gp/search/range_choice.hpp"
#include "models/channels/learn_channels.hpp"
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

std::shared_ptr<Model> learn_one_output(const Method& method, const Dataset& data,
                                        const Dataset& held_out, const Context& context,
                                        const TrainingRequest& request) {
  const Options& options = context.options;
  const bool asks = asks_for_observation_model(data, options);
  if (asks && (!options.standardise || data.cells)) {
    fail("limits, `noise`, `transform`, `bounds`, `wrap` and `rising` need {}",
         data.cells ? "the rows in memory, and these are too many; use fewer rows"
                    : "standardised data; set `standardise` to true");
  }
  check_trainable(data);
  warn_of_holes(data, "rows", context.monitor);
  const Cadence cadence = cadence_of(data, options);
  const bool has_effects = has_given_effects(data, options);
  const bool keeps_calendar = method.keeps_calendar || has_effects || !options.timezone.empty();
  TrainingData given =
      prepare(data, options.standardise && method.standardises,
              method.on_sums && !asks && !has_effects, context.monitor,
              {.clock = keeps_calendar ? choose_clock(data, cadence, context) : Clock(),
               .is_sphere = options.sphere});
  given.plan = make_plan(given, options, method.searches, request, context.monitor);
  if (given.plan.is_automatic) warn_of_range(given, options, context.monitor);
  TrainingResult learned = learn(method, given, context);
  if (method.searches) learned.notes["plan"].update(describe(given.plan));
  return assembled(learned, data, cadence, held_out, options);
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
  return method_of(options.model).on_sums ? 200'000 : 2'000'000;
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

Fit refit(const Fit& fit, const Dataset& rows, Monitor& monitor) {
  check_dataset(rows, /*needs_y=*/true);
  const auto train_again = [](const Dataset& data, const Options& options, Monitor& inner,
                              const TrainingRequest& request) {
    return train_with(data, resolved(options), inner, request);
  };
  return fit.model().refitted(rows, train_again, monitor);
}

}  // namespace loeve
