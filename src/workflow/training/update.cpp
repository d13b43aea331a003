#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "core/stop_only.hpp"
#include "data/config/config.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"
#include "fit/spectral_view.hpp"
#include "fit/training/outliers.hpp"
#include "fit/training/record.hpp"
#include "gp/search/pseudo_observations.hpp"
#include "gp/search/range_choice.hpp"
#include "loeve/jobs.hpp"
#include "models/channels/channels.hpp"
#include "models/channels/learn_channels.hpp"
#include "models/series/search/constants.hpp"

namespace loeve {
namespace {

/// New rows are unlike the old if their errors have this root mean square, in predicted sds.
constexpr double kUnlikeSds = 2.5;

/// Only a cycle that keeps its phase for this many periods is worth carrying into a new search.
constexpr double kSteadyPeriods = 10;

/// The rows in the model's terms, with y as it was recorded. New curves join `state.curves`.
Rows new_rows(FitState& state, Dataset data) {
  check_dataset(data, /*needs_y=*/true);
  if (data.size() == 0) fail("there are no new rows; give at least one");
  if (state.has_curves() == data.series.empty())
    fail("the model was trained on {}; give the new rows in the same way",
         state.has_curves() ? "curves with names" : "one series, with no names");
  const double extent = number(first_input(state.model_points(data, HUGE_VAL).x).abs().max());
  for (FittedProcess& member : state.members) {
    if (KernelPtr longer = member.kernel->for_extent(extent)) member.kernel = std::move(longer);
  }
  state.model_points(data, state.reach());
  data.covariates = covariates_as(data, state.schema.covariates);
  for (int64_t& curve : data.series)
    curve =
        state.curves.try_emplace(state.curve_named(data.series_names[curve]), state.curves.size())
            .first->second;
  Scaling as_recorded = state.scaling;
  as_recorded.y = {};
  return {data, as_recorded};
}

/// In predicted sds.
Tensor errors_of(const FitState& state, const Dataset& data) {
  const Belief z = predict_transformed(state, data);
  return (to_tensor(transformed(state, data).y) - z.mean) / z.sd_observed;
}

/// Carries the local clock on through the changes that the new rows' offsets show.
void follow_offsets(FitState& state, const Dataset& rows) {
  if (state.is_field() || !state.schema.x[0].is_zoned || !state.timezone().empty()) return;
  const Zone old = state.recorded_zone;
  const double end = number(state.scaling.points_to_user(to_tensor(std::array{state.x_max})));
  state.recorded_zone = old.continued(rows, end + 1e-3);
  if (state.recorded_zone == old) return;
  FitState local = state;
  const bool is_daily = state.cadence.step >= 0.9 * kDay;
  if (is_daily) local.cadence.clock = state.cadence.clock.in_zone(state.recorded_zone);
  local.cadence.opening_hours.move_to(state.recorded_zone);
  if (state.scaling.clock.zone() == old)
    local.scaling.clock = state.scaling.clock.in_zone(state.recorded_zone);
  // Until it has seen a change, a model cannot tell whether its cycles keep to the clock or the
  // sun.
  const bool is_open =
      old.changes.empty() && !is_daily && !state.has_channels() && std::isinf(state.reach());
  if (is_open && number(errors_of(state, rows).norm()) < number(errors_of(local, rows).norm()))
    return;
  state = std::move(local);
}

void warn_if_unlike(const FitState& state, const Dataset& data, Monitor& monitor) {
  const Tensor errors = errors_of(state, data);
  // A few rows scatter more, and a forecast's errors all share their start.
  const double size = number(errors.square().mean().sqrt());
  if (size <= kUnlikeSds + 1 / std::sqrt(errors.size(0))) return;
  monitor.warn(
      fmt::format("the new rows lie {:.1f} sds from their predictions, so they do not look like "
                  "the old ones; consider `refit`",
                  size));
}

/// Gaussian rows that stand for the new ones, given those that the model has.
PseudoObservations gaussian_rows(const FitState& state, const Rows& recorded) {
  PseudoObservations sites(recorded, state.observation, state.scaling.y, state.record.summary.rows);
  const bool is_plain = !sites.has_intervals() && !state.observation.is_robust;
  for (int sweep = 0; sweep < 4 && !is_plain && !state.members[0].in_weight_space; ++sweep) {
    const Rows both = state.rows.followed_by(sites.rows());
    const Tensor order = both.order();
    FittedProcess member = state.members[0];
    member.condition(both.take(order));
    const Moments all = leave_one_out(member, both.take(order));
    const Tensor places = order.argsort().slice(0, state.rows.size());
    if (!sites.update({all.mean.take(places), all.variance.take(places)},
                      /*seeks_wild_rows=*/true))
      break;
  }
  return sites;
}

/// New angles go on from the last old one, or else lie nearest to their predictions.
Rows with_further_turns(const FitState& state, const Rows& recorded) {
  const Range& range = state.observation.range;
  const Rows own = with_turns(recorded, range.turn);
  const Dataset points = state.dataset_of(state.table_of(own));
  const Tensor guide = predict_transformed(state, points).mean;
  const bool goes_on =
      !state.has_curves() && !state.is_field() && number(own.x().min()) > state.x_max;
  return own.with(goes_on ? own.y() + range.near(own.y()[0], guide[0]) - own.y()[0]
                          : range.near(own.y(), guide),
                  own.error());
}

void add_wild_rows(FitState& state, const Rows& wild) {
  if (wild.size() == 0) return;
  Tensor& all = state.record.wild;
  all = all.defined() ? at::cat({all, state.table_of(wild)}) : state.table_of(wild);
  state.record.summary.wild_rows += wild.size();
}

void extend_range(FitState& state, const Dataset& data, const Tensor& x) {
  state.x_min = std::min(state.x_min, number(x.min()));
  state.x_max = std::max(state.x_max, number(x.max()));
  if (state.is_field()) return;
  const Tensor even = state.cadence.clock.to_even(to_tensor(data.x));
  state.cadence.first = std::min(state.cadence.first, number(even.min()));
  state.cadence.last = std::max(state.cadence.last, number(even.max()));
}

/// Each channel takes its own new rows, and then the coupling takes them all.
Fit with_new_channel_rows(const Fit& fit, const Dataset& rows, bool refits, Monitor& monitor) {
  check_dataset(rows, /*needs_y=*/true);
  const Dataset known = without_left_out(fit.state(), rows);
  const auto state = std::make_shared<FitState>(fit.state());
  const std::vector<ChannelShare> shares = by_channel(fit.state(), known);
  for_each_in_parallel(shares.size(), [&](size_t i) {
    NamedMonitor named(monitor, state->schema.channels[shares[i].channel]);
    Fit& own = state->channels[shares[i].channel];
    own = (refits ? refit : update)(own, shares[i].points, named);
  });
  follow_offsets(*state, known);
  extend_range(*state, known, to_tensor(known.x));
  state->record.summary.data_checksum.reset();
  (refits ? couple_channels : recondition_channels)(*state, monitor);
  return Fit(state);
}

}  // namespace

Fit update(const Fit& fit, const Dataset& rows, Monitor& monitor) {
  const TensorThreads threads(TensorThreads::kOne);
  if (fit.state().has_channels())
    return with_new_channel_rows(fit, rows, /*refits=*/false, monitor);
  const auto state = std::make_shared<FitState>(fit.state());
  state->given.clear();
  check_dataset(rows, /*needs_y=*/true);
  follow_offsets(*state, rows);
  const FitState before = *state;
  Rows recorded = new_rows(*state, rows);
  const Range& range = state->observation.range;
  if (range.turn > 0) recorded = with_further_turns(*state, recorded);
  if (range.is_rising)
    check_rises(state->recorded_rows().joined(recorded), state->schema, state->scaling);
  if (!state->observation.transform.holds_for(recorded.y()) || !range.holds_for(recorded.y()))
    fail(
        "the new rows run from {} to {}, and the model takes some of that for impossible; add "
        "`refit`",
        number(recorded.y().min()), number(recorded.y().max()));
  warn_if_unlike(before, rows, monitor);
  if (state->rows.size() > 0 && !state->is_field() && !state->has_curves() &&
      any_true(at::isin(recorded.x(), state->rows.x())))
    monitor.warn(
        "some new rows lie at an x that the model has seen, and count as further observations "
        "there; give only new rows");

  for (FittedProcess& member : state->members) {
    for (MeanTerm& term : member.mean.terms) {
      if (auto richer = term.effect->knowing(recorded.points())) term.effect = std::move(richer);
    }
  }
  const PseudoObservations sites = gaussian_rows(*state, recorded);
  const Rows added = sites.rows();
  add_wild_rows(*state, recorded.where(sites.wild_sds() != 0));
  Rows shown = recorded;
  if (state->rows.size() > 0) {
    const Rows both = state->rows.followed_by(added);
    const Tensor order = both.order();
    shown = state->recorded_rows().followed_by(recorded).take(order);
    if (state->recorded.size() > 0 || recorded.limits().defined()) state->recorded = shown;
    state->rows = both.take(order);
  } else {
    FitState drawn = *state;
    shown = new_rows(drawn, state->dataset_of(state->record.shown)).joined(recorded);
  }
  for_each_in_parallel(state->members.size(), [&](size_t i) {
    FittedProcess& member = state->members[i];
    if (!member.in_weight_space) return member.condition(state->rows);
    const Posterior posterior(member, {}, added);
    member.log_likelihood += posterior.fresh_log_density();
    member.weights = posterior.weights();
  });
  extend_range(*state, rows, first_input(recorded.x()));
  TrainingSummary& summary = state->record.summary;
  summary.rows += recorded.size();
  summary.curves = std::ssize(state->curves);
  summary.notes["rows_since_training"] =
      summary.notes.value("rows_since_training", int64_t{0}) + recorded.size();
  summary.data_checksum.reset();
  describe_model(*state, shown, state->record);
  state->observation.outlier_mixture = outlier_mixture_of(*state);
  return Fit(state);
}

Fit refit(const Fit& fit, const Dataset& rows, Monitor& monitor) {
  if (fit.state().has_channels()) return with_new_channel_rows(fit, rows, /*refits=*/true, monitor);
  FitState state = fit.state();
  if (state.rows.size() == 0 || any_true(state.rows.count() > 1))
    fail(
        "this model holds only sums of its rows, so it cannot be fitted again; leave out `refit`, "
        "or train on all the data");
  check_dataset(rows, /*needs_y=*/true);
  follow_offsets(state, rows);
  const Rows all = state.recorded_rows().followed_by(new_rows(state, rows));
  Dataset data = state.dataset_of(state.table_of(all));
  if (all.has_errors()) data.y_err = to_vector(all.error());
  if (all.limits().defined()) data.limit = to_vector<int8_t>(all.limits());
  if (data.schema.x[0].is_date && !state.is_field()) {
    const Tensor dates = (to_tensor(data.x) * 1000).round() / 1000;
    data.x = to_vector(dates);
    if (data.schema.x[0].is_zoned)
      data.utc_offset = to_vector(Clock(state.local_zone()).to_even(dates) - dates);
  }

  Options options;
  Json config = state.config;
  config.erase("data");
  apply_config(options, config);
  options.threads = 0;
  if (state.observation.transform.kind != Transform::kNone && number(all.y().min()) >= 0 &&
      state.observation.transform.bottom == 0 && !state.observation.range.has_cap())
    options.transform = state.observation.transform.name();
  TrainingRequest request;
  for (const Peak& peak : find_peaks(state)) {
    const double period = 2 * kPi / peak.frequency;
    if (peak.cycle && peak.cycle->is_announced() && !(peak.coherence < kSteadyPeriods * period) &&
        std::ssize(request.periods) < series::kMostCycles)
      request.periods.push_back({period * state.scaling.x.unit, peak.cycle->is_exact});
  }
  return train_with(data, resolved(options), monitor, request);
}

}  // namespace loeve
