#include "fit/training/record.hpp"

#include "core/numerics/nearest.hpp"
#include "data/calendar/calendar.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"
#include "fit/spectral_view.hpp"
#include "fit/training/effects.hpp"

namespace loeve {
namespace {

constexpr int64_t kListedOutliers = 10;
constexpr double kFewestRepeats = 3;
/// Normal noise passes this once in 500 million rows.
constexpr double kOutlierSds = 6;

/// Every k-th row, so that at most `kShownRows` remain.
Tensor strided(const Tensor& rows) {
  return rows
      .slice(0, 0, rows.size(0), std::max<int64_t>(1, (rows.size(0) + kShownRows - 1) / kShownRows))
      .contiguous();
}

TrainingSummary::Validation validation_of(const Moments& predicted, const Tensor& truth,
                                          const Ensemble& model) {
  const Tensor inside = (truth - predicted.mean).abs() <=
                        Tails{}.quantile(scalar_tensor(0.975)) * predicted.variance.sqrt();
  return {truth.size(0),
          number(negative_log_density(predicted, truth).mean()) +
              std::log(typical_unit(model) / model.y_sd),
          number(inside.to(kReal).mean())};
}

TrainingSummary::Evidence evidence_of(const FittedProcess& member, const Ensemble& model,
                                      const Rows& rows) {
  const Tensor x =
      model.is_field() ? strided(rows.x()) : at::linspace(model.x_min, model.x_max, 101, kReal);
  TrainingSummary::Evidence evidence{
      std::nullopt, member.log_prior,
      number(member.noise.own_variance(x).mean().sqrt()) * typical_unit(model)};
  if (!member.weights.beta.defined()) return evidence;
  double jacobian = -number(rows.count().sum()) * std::log(model.scaling.y.unit);
  if (model.recorded.size() > 0) {
    const Tensor y = model.recorded.y();
    jacobian += number(model.observation.transform.log_slope(y)
                           .masked_fill(y == model.observation.transform.bottom, 0)
                           .sum());
  }
  evidence.log_marginal_likelihood = member.log_likelihood + jacobian;
  return evidence;
}

TrainingSummary::Candidate candidate_of(const Candidate& candidate, const TrainingResult& learned,
                                        const Tensor& truth, const Ensemble& model) {
  TrainingSummary::Candidate entry{candidate.name, candidate.weight, std::nullopt,
                                   candidate.is_stationary, candidate.dropped};
  if (!candidate.dropped.empty()) return entry;
  if (!learned.origins.empty()) entry.forecast_weight = candidate.forecast_weight;
  entry.members = std::ssize(candidate.members);
  entry.iterations = candidate.histories[0].size(0);
  if (candidate.stop) entry.stop = name_of(*candidate.stop);
  entry.evidence = evidence_of(candidate.members[0], model, learned.data.rows);
  if (!learned.folds.empty())
    entry.validation = validation_of(concatenated(candidate.held_out), truth, model);
  return entry;
}

std::vector<TrainingSummary::Period> periods_of(const Ensemble& model) {
  std::vector<TrainingSummary::Period> periods;
  for (const Peak& peak : find_peaks(model)) {
    if (peak.cycle && !peak.cycle->is_announced()) continue;
    // A bump in a learned density that the data hold only once or twice is their trend.
    if (!peak.cycle && peak.frequency * (model.x_max - model.x_min) < 2 * kPi * kFewestRepeats)
      continue;
    const double length = 2 * kPi / peak.frequency * model.scaling.x.unit;
    periods.push_back({std::stod(fmt::format("{:.12g}", length)), peak.sd * typical_unit(model)});
    if (std::isfinite(peak.coherence))
      periods.back().coherence_length = peak.coherence * model.scaling.x.unit;
    if (peak.cycle && (peak.cycle->is_exact || peak.cycle->frequency_sd > 0))
      periods.back().period_sd = length * peak.cycle->frequency_sd / peak.frequency;
    if (peak.cycle) periods.back().evidence = peak.cycle->evidence;
    if (peak.cycle && peak.cycle->drift) {
      periods.back().first = length / peak.cycle->drift->front();
      periods.back().last = length / peak.cycle->drift->back();
    }
    if (!model.schema.x[0].is_date) continue;
    periods.back().days = periods.back().period / kDay;
    periods.back().words = in_words(length);
  }
  return periods;
}

/// The worst of the rows of a table that lie at least `least` sds from their predictions.
std::vector<TrainingSummary::Outlier> worst_rows(const Tensor& table, const Tensor& sds,
                                                 double least, const Ensemble& model) {
  std::vector<TrainingSummary::Outlier> outliers;
  for (const int64_t row :
       to_vector<int64_t>(std::get<1>(sds.abs().topk(std::min(kListedOutliers, sds.size(0)))))) {
    if (std::abs(number(sds[row])) < least) break;
    const Dataset one = model.dataset_of(table.narrow(0, row, 1));
    outliers.push_back({one.x, one.y[0], number(sds[row])});
  }
  return outliers;
}

void add_validation(const Ensemble& model, const TrainingResult& learned, TrainingRecord& record) {
  const Rows wanted = all_wanted(learned.folds);
  const Moments predicted = weighted_prediction(learned.candidates, kGaps);
  record.summary.validation = validation_of(predicted, wanted.y(), model);
  if (!learned.origins.empty())
    record.summary.forecast_validation =
        validation_of(weighted_prediction(learned.candidates, kForecasts),
                      all_wanted(learned.origins).y(), model);
  const Tensor errors = (wanted.y() - predicted.mean) / predicted.variance.sqrt();
  const Rows as_recorded =
      wanted.with(model.observation.to_y(model.scaling.y.to_user(wanted.y())), wanted.error());
  record.summary.outliers = worst_rows(model.table_of(as_recorded), errors, kOutlierSds, model);
  record.validation_errors = strided(errors);
  if (model.is_field())
    record.validation_points = strided(model.scaling.points_to_user(wanted.x()));
}

std::string noise_name(const Ensemble& model, int64_t wild_rows) {
  const ObservationModel& observation = model.observation;
  if (observation.has_counts()) return "counts";
  return observation.noise.tails.degrees > 0 || wild_rows > 0 ? "robust" : "gaussian";
}

}  // namespace

void describe_model(const Ensemble& model, const Rows& recorded, TrainingRecord& record) {
  describe_effects(model, recorded, record.summary);
  // Every k-th row of a grid would lie on a few of its lines.
  record.shown = strided(
      model.table_of(model.is_field() ? recorded.where(shuffled(recorded.size()) < kShownRows)
                     : recorded.has_curves() ? subsampled(recorded, kShownRows * 3 / 4)
                                             : recorded));
}

TrainingRecord record_of(const Ensemble& model, const TrainingResult& learned,
                         const Dataset& held_out) {
  const TrainingData& data = learned.data;
  TrainingRecord record;
  TrainingSummary& summary = record.summary;
  summary.model = model.config["model"];
  summary.rows = std::llround(number(learned.data.rows.count().sum()));
  if (model.has_curves()) summary.curves = count_true(learned.data.rows.curve().diff() != 0) + 1;
  summary.y_offset = model.scaling.y.centre;
  summary.notes = learned.notes;
  if (learned.log_bayes_factor) summary.stationarity = {*learned.log_bayes_factor};
  summary.periods = periods_of(model);
  if (data.plan.fills_gaps) summary.trend = trend_of(model);
  summary.stationary_parts = learned.stationary_parts;

  const Tensor truth = all_wanted(learned.folds).y();
  std::vector<Tensor> histories = {record.history};
  for (const Candidate& candidate : learned.candidates) {
    for (const Tensor& losses : candidate.histories)
      histories.push_back(at::stack({at::full_like(losses, std::ssize(summary.candidates)),
                                     at::arange(losses.size(0), kReal), losses},
                                    1));
    summary.candidates.push_back(candidate_of(candidate, learned, truth, model));
  }
  record.history = at::cat(histories);
  const auto winner =
      std::ranges::max_element(summary.candidates, {}, &TrainingSummary::Candidate::weight);
  summary.winner = winner->name;
  summary.evidence = winner->evidence;
  if (!learned.folds.empty()) add_validation(model, learned, record);

  if (data.wild_sds.defined() && any_true(data.wild_sds != 0)) {
    const Tensor wild = model.table_of(data.recorded.where(data.wild_sds != 0));
    summary.wild_rows = wild.size(0);
    summary.outliers = worst_rows(wild, data.wild_sds.masked_select(data.wild_sds != 0), 0, model);
    record.wild = wild;
  }
  summary.noise = noise_name(model, summary.wild_rows);
  summary.transform = model.observation.transform.name();
  describe_model(model,
                 data.recorded.size() > 0
                     ? data.recorded
                     : learned.data.rows.with(model.scaling.y.to_user(learned.data.rows.y()),
                                              learned.data.rows.error()),
                 record);
  Scaling as_recorded = model.scaling;
  as_recorded.y = {};
  Dataset tested = held_out;
  if (tested.size() > 0) tested.covariates = covariates_as(held_out, model.schema.covariates);
  record.held_out = strided(model.table_of(Rows(tested, as_recorded)));
  return record;
}

}  // namespace loeve
