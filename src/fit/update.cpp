#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "data/config/config.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"
#include "fit/spectral_view.hpp"
#include "fit/training/autoregression.hpp"
#include "fit/training/effects.hpp"
#include "fit/training/outliers.hpp"
#include "fit/training/record.hpp"
#include "fit/unseen_rows.hpp"
#include "gp/search/pseudo_observations.hpp"
#include "gp/search/range_choice.hpp"

namespace loeve {
namespace {

/// New rows are unlike the old if their errors have this median size, in predicted sds.
constexpr double kUnlikeSds = 3;
constexpr size_t kFewestUnlikeRows = 4;

/// Only a cycle that keeps its phase for this many periods is worth carrying into a new search.
constexpr double kSteadyPeriods = 10;

/// The rows in the model's terms, with y as it was recorded. New curves join `model.curves`.
Rows new_rows(Ensemble& model, Dataset data) {
  if (data.size() == 0) return {};
  if (model.has_curves() == data.series.empty())
    fail("the model was trained on {}; give the new rows in the same way",
         model.has_curves() ? "curves with names" : "one series, with no names");
  const double extent = number(first_input(model.model_points(data, HUGE_VAL).x).abs().max());
  for (FittedProcess& member : model.members) {
    if (KernelPtr longer = member.kernel->for_extent(extent)) member.kernel = std::move(longer);
  }
  model.model_points(data, model.reach());
  data.covariates = covariates_as(data, model.schema.covariates);
  for (int64_t& curve : data.series)
    curve =
        model.curves.try_emplace(model.curve_named(data.series_names[curve]), model.curves.size())
            .first->second;
  Scaling as_recorded = model.scaling;
  as_recorded.y = {};
  return {data, as_recorded};
}

/// In predicted sds.
Tensor errors_of(const Ensemble& model, const Dataset& data) {
  const Belief z = predict_transformed(model, data);
  return (to_tensor(transformed(model, data).y) - z.mean) / z.sd_observed;
}

/// The model on the clock that the new rows' offsets show.
Ensemble on_local_clock(Ensemble model, const Dataset& data) {
  Ensemble local = model;
  local.follow_offsets(data);
  // Until it has seen a change, a model cannot tell whether its cycles keep to the clock or the
  // sun.
  const bool is_open = !(local.recorded_zone == model.recorded_zone) &&
                       model.recorded_zone.changes.empty() && !model.cadence.is_daily_or_slower() &&
                       std::isinf(model.reach());
  model.recorded_zone = local.recorded_zone;
  return is_open && number(errors_of(model, data).norm()) < number(errors_of(local, data).norm())
             ? model
             : local;
}

bool are_unlike(const Ensemble& model, const Dataset& data) {
  // A few wild rows are only discounted. A few rows scatter more, and a forecast's errors all share
  // their start.
  return data.size() >= kFewestUnlikeRows &&
         number(errors_of(model, data).abs().median()) > kUnlikeSds + 1 / std::sqrt(data.size());
}

/// Gaussian rows that stand for the new ones, given those that the model has.
PseudoObservations gaussian_rows(const Ensemble& model, const Rows& recorded) {
  PseudoObservations sites(recorded, model.observation, model.scaling.y, model.record.summary.rows);
  const bool is_plain = !sites.has_intervals() && !model.observation.is_robust;
  for (int sweep = 0; sweep < 4 && !is_plain && !model.members[0].in_weight_space; ++sweep) {
    const Rows both = model.rows.followed_by(sites.rows());
    const Tensor order = both.order();
    FittedProcess member = model.members[0];
    member.condition(both.take(order));
    const Moments all = leave_one_out(member, both.take(order));
    const Tensor places = order.argsort().slice(0, model.rows.size());
    if (!sites.update({all.mean.take(places), all.variance.take(places)},
                      /*seeks_wild_rows=*/true))
      break;
  }
  return sites;
}

/// New angles go on from the last old one, or else lie nearest to their predictions.
Rows with_further_turns(const Ensemble& model, const Rows& recorded) {
  const Range& range = model.observation.range;
  const Rows own = with_turns(recorded, range.turn);
  const Dataset points = model.dataset_of(model.table_of(own));
  const Tensor guide = predict_transformed(model, points).mean;
  const bool goes_on = model.is_series() && number(own.x().min()) > model.x_max;
  return own.with(goes_on ? own.y() + range.near(own.y()[0], guide[0]) - own.y()[0]
                          : range.near(own.y(), guide),
                  own.error());
}

void add_wild_rows(Ensemble& model, const Rows& wild) {
  if (wild.size() == 0) return;
  Tensor& all = model.record.wild;
  all = all.defined() ? at::cat({all, model.table_of(wild)}) : model.table_of(wild);
  model.record.summary.wild_rows += wild.size();
}

}  // namespace

Fit Ensemble::updated(const Dataset& rows_given, const Train& train, Monitor& monitor) const {
  const Dataset data = unseen_rows(*this, rows_given);
  if (data.size() == 0) return Fit(copy());
  const auto model = std::make_shared<Ensemble>(on_local_clock(*this, data));
  model->given.clear();
  const Ensemble before = *model;
  Rows fresh = new_rows(*model, data);
  // It was made for the gaps as they were.
  if (any_true((model->gap_correction.factor(fresh.x()) - 1).abs() > 1e-6))
    model->gap_correction = {};
  const Range& range = model->observation.range;
  if (range.turn > 0) fresh = with_further_turns(*model, fresh);
  if (range.is_rising)
    check_rises(model->recorded_rows().joined(fresh), model->schema, model->scaling);
  if (!model->observation.transform.holds_for(fresh.y()) || !range.holds_for(fresh.y()))
    fail(
        "the new rows run from {} to {}, and the model takes some of that for impossible; add "
        "`refit`",
        number(fresh.y().min()), number(fresh.y().max()));
  if (are_unlike(before, data)) {
    if (holds_rows(*this)) return refitted(data, train, monitor);
    monitor.warn(
        "the new rows lie far from their predictions, and this model keeps its kernel; consider "
        "training on all the data");
  }

  for (FittedProcess& member : model->members) {
    for (MeanTerm& term : member.mean.terms) {
      if (auto richer = term.effect->knowing(fresh.points())) term.effect = std::move(richer);
    }
  }
  model->observation.greatest = std::max(observation.greatest, number(fresh.y().max()));
  const PseudoObservations sites = gaussian_rows(*model, fresh);
  const Rows added = sites.rows();
  add_wild_rows(*model, fresh.where(sites.wild_sds() != 0));
  Rows shown = fresh;
  if (model->rows.size() > 0) {
    const Rows both = model->rows.followed_by(added);
    const Tensor order = both.order();
    shown = model->recorded_rows().followed_by(fresh).take(order);
    if (model->recorded.size() > 0 || fresh.limits().defined()) model->recorded = shown;
    model->rows = both.take(order);
  } else {
    Ensemble drawn = *model;
    shown = new_rows(drawn, model->dataset_of(model->record.shown)).joined(fresh);
  }
  for_each_in_parallel(model->members.size(), [&](size_t i) {
    FittedProcess& member = model->members[i];
    if (!member.in_weight_space) return member.condition(model->rows);
    const Posterior posterior(member, {}, added);
    member.log_likelihood += posterior.fresh_log_density();
    member.weights = posterior.weights();
  });
  if (model->is_series()) model->closed_steps = {model->recorded, range.low, model->structure};
  model->extend_range(data, first_input(fresh.x()));
  // Training decided whether there is a second forecast, as it did the rest of the structure.
  if (forecast_correction.x.defined()) model->forecast_correction = autoregression_of(*model);
  TrainingSummary& summary = model->record.summary;
  summary.rows += fresh.size();
  summary.curves = std::ssize(model->curves);
  summary.notes["rows_since_training"] =
      summary.notes.value("rows_since_training", int64_t{0}) + fresh.size();
  summary.data_checksum.reset();
  if (summary.trend) summary.trend = trend_of(*model);
  describe_model(*model, shown, model->record);
  model->observation.noise = noise_mixture_of(*model);
  return Fit(model);
}

Fit Ensemble::refitted(const Dataset& rows_given, const Train& train, Monitor& monitor) const {
  if (!holds_rows(*this))
    fail(
        "this model holds only sums of its rows, so it cannot be fitted again; leave out `refit`, "
        "or train on all the data");
  const Dataset data = unseen_rows(*this, rows_given);
  Ensemble model = data.size() > 0 ? on_local_clock(*this, data) : *this;
  const Rows all = model.recorded_rows().followed_by(new_rows(model, data));
  Dataset whole = model.dataset_of(model.table_of(all));
  if (all.has_errors()) whole.y_err = to_vector(all.error());
  if (all.limits().defined()) whole.limit = to_vector<int8_t>(all.limits());
  if (whole.schema.x[0].is_date && !model.is_field()) {
    const Tensor dates = (to_tensor(whole.x) * 1000).round() / 1000;
    whole.x = to_vector(dates);
    if (whole.schema.x[0].is_zoned)
      whole.utc_offset = to_vector(Clock(model.local_zone()).to_even(dates) - dates);
  }

  Options options;
  Json settings = config;
  settings.erase("data");
  apply_config(options, settings);
  options.threads = 0;
  if (model.observation.transform.kind != Transform::kNone && number(all.y().min()) >= 0 &&
      model.observation.transform.bottom == 0 && !model.observation.range.has_cap())
    options.transform = model.observation.transform.name();
  TrainingRequest request;
  for (const Peak& peak : find_peaks(model)) {
    const double period = 2 * kPi / peak.frequency;
    if (peak.cycle && peak.cycle->is_announced() && !(peak.coherence < kSteadyPeriods * period))
      request.periods.push_back({period * model.scaling.x.unit, peak.cycle->is_exact});
  }
  return train(whole, options, monitor, request);
}

}  // namespace loeve
