#include "loeve/train.hpp"

#include <ATen/Parallel.h>

#include <algorithm>

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "data/collector.hpp"

#include "core/limits.hpp"
#include "core/stop_only.hpp"
#include "data/config/config.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"
#include "data/readers/holidays.hpp"
#include "fit/training/outliers.hpp"
#include "fit/training/record.hpp"
#include "gp/search/observation_search.hpp"
#include "gp/search/range_choice.hpp"
#include "models/channels/learn_channels.hpp"
#include "workflow/training/clock_choice.hpp"
#include "workflow/training/learners.hpp"
#include "workflow/training/pipeline.hpp"
#include "workflow/training/planning.hpp"

namespace loeve {
namespace {

struct Model {
  using Learner = std::function<TrainingResult(const TrainingData&, const Context&)>;
  Learner learn;
  Learner learn_field;  ///< Null for a model of one input only.
  bool on_sums = false;
  /// Whether it searches for a structure, and so takes covariates, periods, a calendar and a
  /// sphere.
  bool searches = false;
};

const Model& model_named(const std::string& name) {
  static const std::map<std::string, Model> kModels = {
      {"auto", {learn_series, learn_field, false, true}},
      {"mixture", {learn_series, learn_field, false, true}},
      {"lattice", {learn_lattice, learn_lattice, false, true}},
      {"network", {learn_network, learn_field_network, true}},
      {"evolutionary", {learn_evolutionary, nullptr, false, true}},
      {"known", {learn_known, learn_known, true}},
      {"rbf", {learn_baseline}},
      {"nnk", {learn_baseline}},
      {"dkl", {learn_baseline}},
      {"ngsm", {learn_baseline}}};
  return kModels.at(name);
}

std::vector<FittedProcess> weighted_members(const std::vector<Candidate>& candidates) {
  std::vector<FittedProcess> members;
  for (const Candidate& candidate : candidates) {
    for (size_t i = 0;
         i < candidate.members.size() && candidate.weight + candidate.forecast_weight > 0; ++i) {
      FittedProcess& member = members.emplace_back(candidate.members[i]);
      member.name = candidate.name;
      member.weight = candidate.weight / static_cast<double>(candidate.members.size());
      member.forecast_weight =
          candidate.forecast_weight / static_cast<double>(candidate.members.size());
      if (!std::isfinite(member.log_likelihood)) {
        fail(
            "the model is singular on these data in float64; check their units, or use "
            "`model=auto`");
      }
    }
  }
  std::ranges::stable_sort(members, std::greater(), &FittedProcess::weight);
  return members;
}

/// A cycle takes its frequency from the candidate that counts most in forecasts, which has no warp.
Structure structure_of(const std::vector<Candidate>& candidates) {
  std::multimap<std::pair<double, double>, const Structure*, std::greater<>> ranked;
  for (const Candidate& candidate : candidates) {
    if (candidate.weight + candidate.forecast_weight > 0)
      ranked.emplace(std::pair(candidate.forecast_weight, candidate.weight), &candidate.structure);
  }
  Structure structure;
  for (const auto& [weights, own] : ranked)
    structure.cycles.insert(own->cycles.begin(), own->cycles.end());
  return structure;
}

void check_model_suits(const Model& model, const Dataset& data, const Options& options) {
  if (data.schema.x.size() > 1 && !model.learn_field)
    fail(
        "`data.x` names {} columns, but this model takes one input; use `model=auto`, "
        "`model=mixture` or `model=network`",
        data.schema.x.size());
  if (data.schema.x.size() > 1 && !options.periods.empty())
    fail("`periods` needs one input, but `data.x` names {}; leave it out", data.schema.x.size());
  for (const auto& [key, is_set] : {std::pair{"data.covariates", !data.schema.covariates.empty()},
                                    {"periods", !options.periods.empty()},
                                    {"timezone", !options.timezone.empty()},
                                    {"holidays", !options.holiday_dates.empty()},
                                    {"sphere", options.sphere}}) {
    if (is_set && !model.searches)
      fail("the model {} does not take `{}`; use `model=auto` or `model=mixture`", options.model,
           key);
  }
}

/// The steps of the first input. Its rows must have passed `check_trainable`.
Cadence cadence_of(const Dataset& data, const Options& options) {
  if (data.cells)
    return {
        {},
        data.cells->x_min(),
        data.cells->x_max(),
        (data.cells->x_max() - data.cells->x_min()) / static_cast<double>(data.cells->rows() - 1)};
  return data.schema.x.size() > 1
             ? Cadence()
             : Cadence::of(to_tensor(data.x), data.schema.x[0], zone_of(data, options));
}

Fit fit_model(const Model& model, const Dataset& data, const Dataset& held_out,
              const Context& context, const TrainingRequest& request = {}) {
  const Options& options = context.options;
  use_threads(options.threads);
  const TensorThreads threads(TensorThreads::kOne);
  const at::AutoGradMode with_gradients(true);
  if (!data.schema.channels.empty()) return learn_channels(data, held_out, context, request);
  check_model_suits(model, data, options);
  const bool standardise = options.standardise && options.model != "known";
  const bool asks = asks_for_observation_model(data, options);
  if (asks && (!standardise || data.cells)) {
    fail("limits, `noise`, `transform`, `bounds`, `wrap` and `rising` need {}",
         data.cells ? "the rows in memory, and these are too many; use fewer rows"
                    : "standardised data; use `model=auto`");
  }
  check_trainable(data);
  warn_of_holes(data, "rows", context.monitor);
  const Cadence cadence = cadence_of(data, options);
  TrainingData given =
      prepare(data, standardise, model.on_sums && !asks, context.monitor,
              {.clock = model.searches ? choose_clock(data, cadence, context) : Clock(),
               .is_sphere = options.sphere});
  // Test rows may lie anywhere.
  given.plan =
      make_plan(given, options, model.searches,
                {request.only_forecasts && held_out.size() == 0, request.periods}, context.monitor);
  if (given.plan.is_automatic) warn_of_range(given, options, context.monitor);
  if (!model.searches) given = observed(given, context);
  const TrainingResult learned =
      (data.schema.x.size() > 1 ? model.learn_field : model.learn)(given, context);
  const TrainingData& prepared = learned.data;

  const auto state = std::make_shared<FitState>();
  state->cadence = cadence;
  if (options.timezone.empty()) state->recorded_zone = Zone::of(data);
  state->observation = prepared.observation;
  state->observation.tails = learned.tails;
  state->widening = learned.widening;
  state->schema = data.schema;
  if (data.series.empty()) state->schema.series.clear();
  if (!data.series.empty() && data.schema.series.empty()) state->schema.series = "series";
  for (size_t i = 0; i < data.series_names.size(); ++i)
    state->curves[data.series_names[i]] = static_cast<int64_t>(i);
  state->scaling = prepared.scaling;
  state->y_sd = prepared.y_sd;
  state->x_min = prepared.x_min;
  state->x_max = prepared.x_max;
  state->spacing = sampling_of(first_input(learned.data.rows.x())).spacing;
  state->structure = structure_of(learned.candidates);
  state->members = weighted_members(learned.candidates);
  if (options.rising || !std::ranges::all_of(state->members, &FittedProcess::in_weight_space))
    state->rows = learned.data.rows;
  if (prepared.wild_sds.defined() && state->rows.size() > 0) state->recorded = prepared.recorded;
  state->config = to_config(options, options.out);
  state->record = record_of(*state, learned, held_out);
  state->observation.outlier_mixture = outlier_mixture_of(*state);
  if (model.searches) state->record.summary.notes["plan"] = describe(prepared.plan);
  Fit fit(state);
  if (held_out.size() > 0) {
    state->record.summary.test = fit.evaluate(held_out);
  } else if (!options.data.holdout.empty()) {
    context.monitor.warn("no row lies inside data.holdout, so there are no test figures");
  }
  return fit;
}

Fit fit_in_memory(const Model& model, const Dataset& data, const Options& options,
                  Monitor& monitor) {
  check_dataset(data, /*needs_y=*/true);
  StageCache stages;
  if (options.data.holdout.empty()) return fit_model(model, data, {}, {options, monitor, stages});
  Dataset kept = data;
  const Dataset held_out = hold_out(kept, options.data.holdout);
  return fit_model(model, kept, held_out, {options, monitor, stages});
}

Fit fit_known(const std::vector<KnownKernel>& axes, const Dataset& data, Options options,
              Monitor& monitor) {
  options.model = "known";
  const Model::Learner learn = std::bind_front(learn_noise, axes);
  return fit_in_memory({learn, learn, true}, data, options, monitor);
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

size_t rows_to_hold(const Options& options) {
  if (asks_for_observation_model({}, options)) return limits::kRowsInMemory;
  return model_named(options.model).on_sums ? 200'000 : 2'000'000;
}

Fit train_with(const Dataset& data, const Dataset& held_out, const Context& context,
               const TrainingRequest& request) {
  return fit_model(model_named(context.options.model), data, held_out, context, request);
}

Fit train_with(const Dataset& data, const Options& options, Monitor& monitor,
               const TrainingRequest& request) {
  StageCache unkept;
  return train_with(data, {}, {options, monitor, unkept}, request);
}

Fit train(const Dataset& data, const Options& options, Monitor& monitor) {
  const Options whole = resolved(options);
  return fit_in_memory(model_named(whole.model), data, whole, monitor);
}

Fit train(const Dataset& data, const std::shared_ptr<Spectrum>& spectrum, const Options& options,
          Monitor& monitor) {
  Options whole = options;
  whole.model = "network";
  const Model model{std::bind_front(learn_spectrum, spectrum), nullptr, true};
  return fit_in_memory(model, data, resolved(whole), monitor);
}

Fit train(const Dataset& data, const KnownKernel& kernel, const Options& options,
          Monitor& monitor) {
  return fit_known({kernel}, data, resolved(options), monitor);
}

Fit train(const Dataset& data, const KnownField& field, const Options& options, Monitor& monitor) {
  return fit_known(field.axes(), data, resolved(options), monitor);
}

}  // namespace loeve
