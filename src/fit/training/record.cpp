#include "fit/training/record.hpp"

#include "core/numerics/nearest.hpp"
#include "data/calendar/calendar.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"
#include "fit/spectral_view.hpp"
#include "gp/mean/covariates.hpp"
#include "gp/mean/jumps.hpp"

namespace loeve {
namespace {

constexpr int64_t kShownRows = 4000;
constexpr int64_t kListedOutliers = 10;
/// Normal noise passes this once in 500 million rows.
constexpr double kOutlierSds = 6;

/// Every k-th row, so that at most `kShownRows` remain.
Tensor strided(const Tensor& rows) {
  return rows
      .slice(0, 0, rows.size(0), std::max<int64_t>(1, (rows.size(0) + kShownRows - 1) / kShownRows))
      .contiguous();
}

/// dy/dz in the middle of the data, times the unit of z: it takes small sizes to the user's units.
double typical_unit(const FitState& state) {
  const Transform& transform = state.observation.transform;
  return state.scaling.y.unit /
         number(
             transform.log_slope(transform.inverse(scalar_tensor(state.scaling.y.centre))).exp());
}

TrainingSummary::Validation validation_of(const Moments& predicted, const Tensor& truth,
                                          const FitState& state) {
  const Tensor inside = (truth - predicted.mean).abs() <=
                        Tails{}.quantile(scalar_tensor(0.975)) * predicted.variance.sqrt();
  return {truth.size(0),
          number(negative_log_density(predicted, truth).mean()) +
              std::log(typical_unit(state) / state.y_sd),
          number(inside.to(kReal).mean())};
}

TrainingSummary::Evidence evidence_of(const FittedProcess& member, const FitState& state,
                                      const Rows& rows) {
  const Tensor x =
      state.is_field() ? strided(rows.x()) : at::linspace(state.x_min, state.x_max, 101, kReal);
  TrainingSummary::Evidence evidence{
      std::nullopt, member.log_prior,
      number(member.noise.own_variance(x).mean().sqrt()) * typical_unit(state)};
  if (!member.weights.beta.defined()) return evidence;
  double jacobian = -number(rows.count().sum()) * std::log(state.scaling.y.unit);
  if (state.recorded.size() > 0) {
    const Tensor y = state.recorded.y();
    jacobian += number(state.observation.transform.log_slope(y)
                           .masked_fill(y == state.observation.transform.bottom, 0)
                           .sum());
  }
  evidence.log_marginal_likelihood = member.log_likelihood + jacobian;
  return evidence;
}

TrainingSummary::Candidate candidate_of(const Candidate& candidate, const TrainingResult& learned,
                                        const Tensor& truth, const FitState& state) {
  TrainingSummary::Candidate entry{candidate.name, candidate.weight, std::nullopt,
                                   candidate.is_stationary, candidate.dropped};
  if (!candidate.dropped.empty()) return entry;
  if (!learned.origins.empty()) entry.forecast_weight = candidate.forecast_weight;
  entry.members = std::ssize(candidate.members);
  entry.iterations = candidate.histories[0].size(0);
  if (candidate.stop) entry.stop = name_of(*candidate.stop);
  entry.evidence = evidence_of(candidate.members[0], state, learned.data.rows);
  if (!learned.folds.empty())
    entry.validation = validation_of(concatenated(candidate.held_out), truth, state);
  return entry;
}

std::vector<TrainingSummary::Period> periods_of(const FitState& state) {
  std::vector<TrainingSummary::Period> periods;
  for (const Peak& peak : find_peaks(state)) {
    if (peak.cycle && !peak.cycle->is_announced()) continue;
    const double length = 2 * kPi / peak.frequency * state.scaling.x.unit;
    periods.push_back({std::stod(fmt::format("{:.12g}", length)), peak.sd * typical_unit(state)});
    if (std::isfinite(peak.coherence))
      periods.back().coherence_length = peak.coherence * state.scaling.x.unit;
    if (peak.cycle && (peak.cycle->is_exact || peak.cycle->frequency_sd > 0))
      periods.back().period_sd = length * peak.cycle->frequency_sd / peak.frequency;
    if (peak.cycle) periods.back().evidence = peak.cycle->evidence;
    if (!state.schema.x[0].is_date) continue;
    periods.back().days = periods.back().period / kDay;
    periods.back().words = in_words(length);
  }
  return periods;
}

/// The worst of the rows of a table that lie at least `least` sds from their predictions.
std::vector<TrainingSummary::Outlier> worst_rows(const Tensor& table, const Tensor& sds,
                                                 double least, const FitState& state) {
  std::vector<TrainingSummary::Outlier> outliers;
  for (const int64_t row :
       to_vector<int64_t>(std::get<1>(sds.abs().topk(std::min(kListedOutliers, sds.size(0)))))) {
    if (std::abs(number(sds[row])) < least) break;
    const Dataset one = state.dataset_of(table.narrow(0, row, 1));
    outliers.push_back({one.x, one.y[0], number(sds[row])});
  }
  return outliers;
}

void add_validation(const FitState& state, const TrainingResult& learned, TrainingRecord& record) {
  const Rows wanted = all_wanted(learned.folds);
  const Moments predicted = weighted_prediction(learned.candidates, kGaps);
  record.summary.validation = validation_of(predicted, wanted.y(), state);
  if (!learned.origins.empty())
    record.summary.forecast_validation =
        validation_of(weighted_prediction(learned.candidates, kForecasts),
                      all_wanted(learned.origins).y(), state);
  const Tensor errors = (wanted.y() - predicted.mean) / predicted.variance.sqrt();
  const Rows as_recorded =
      wanted.with(state.observation.to_y(state.scaling.y.to_user(wanted.y())), wanted.error());
  record.summary.outliers = worst_rows(state.table_of(as_recorded), errors, kOutlierSds, state);
  record.validation_errors = strided(errors);
  if (state.is_field())
    record.validation_points = strided(state.scaling.points_to_user(wanted.x()));
}

/// The posterior of an effect's coefficients in the model's units, over the members that have it.
std::optional<Moments> coefficients_of(const Role& role, const FitState& state) {
  std::vector<Moments> parts;
  std::vector<double> weights;
  for (const FittedProcess& member : state.members) {
    const auto own = std::ranges::find(member.mean.terms, role,
                                       [](const MeanTerm& term) { return term.effect->role(); });
    if (own == member.mean.terms.end()) continue;
    const int64_t first =
        member.mean.first_column(own - member.mean.terms.begin(), state.scaling.inputs());
    const int64_t count = own->sds.size(0);
    const Tensor sums = own->effect->listed_sums() * own->sds;
    parts.push_back({sums.mv(member.weights.beta.narrow(0, first, count)),
                     sums.mm(member.weights.root.narrow(0, first, count)).square().sum(1)});
    weights.push_back(member.mean_weight());
  }
  const Tensor shares = to_tensor(weights);
  return number(shares.sum()) < kListedWeight
             ? std::nullopt
             : std::optional(match_moments(parts, (shares / shares.sum()).unbind()));
}

void add_jumps(const Jumps& jumps, const Moments& sizes, const FitState& state,
               TrainingSummary& summary) {
  const Tensor& gaps = jumps.gaps();
  for (const int64_t j : to_vector<int64_t>(gaps.select(1, 1).argsort())) {
    const Tensor after = gaps[j].slice(0, 1);
    const Tensor near = (state.rows.x() - after).abs().argmin().view(1);
    const Tensor z = state.scaling.y.to_user(
        Posterior(state.members[0], state.rows).marginal(state.rows.points().at(near)).mean);
    const Transform& transform = state.observation.transform;
    const double size =
        number(transform.inverse(z) - transform.inverse(z - sizes.mean[j] * state.scaling.y.unit));
    const double place =
        std::stod(fmt::format("{:.13g}", number(state.scaling.points_to_user(after))));
    summary.jumps.push_back(
        {place, state.schema.x[0].is_date ? format_input(place, state.schema.x[0]) : "", size,
         std::abs(size) * number(sizes.variance[j].sqrt() / sizes.mean[j].abs())});
    if (!jumps.durations().empty())
      summary.jumps.back().lasting = number(sizes.mean[gaps.size(0) + j] / sizes.mean[j]);
  }
}

/// In words, each form but the straight one that a covariate has in the heaviest member.
std::vector<std::string> forms_of(const Role& role, const FitState& state) {
  const auto length = [&](double span) {
    const double size = span * state.scaling.x.unit;
    return state.schema.x[0].is_date ? in_words(size) : fmt::format("{:.4g}", size);
  };
  std::vector<std::string> forms;
  for (const MeanTerm& term : state.members[0].mean.terms) {
    const auto* effect = term.as<NumericCovariate>();
    if (effect == nullptr || effect->role() != role || effect->form().is_straight()) continue;
    const CovariateForm& form = effect->form();
    std::string text = form.bends.defined() ? " through a curve"
                       : form.harmonics > 0 ? " by the hour"
                                            : "";
    if (form.delay > 0) text += " after " + length(form.delay);
    if (form.window > 0) text += " as a mean over " + length(form.window);
    if (form.fade > 0) text += " as a mean that fades over " + length(form.fade);
    forms.push_back(text.substr(1));
  }
  return forms;
}

std::string noise_name(const FitState& state, int64_t wild_rows) {
  const ObservationModel& observation = state.observation;
  if (observation.has_counts()) return "counts";
  return observation.tails.degrees > 0 || wild_rows > 0 ? "robust" : "gaussian";
}

}  // namespace

void describe_model(const FitState& state, const Rows& recorded, TrainingRecord& record) {
  TrainingSummary& summary = record.summary;
  summary.jumps.clear();
  summary.effects.clear();
  std::map<Role, MeanTerm> terms;
  for (const FittedProcess& member : state.members) {
    for (const MeanTerm& term : member.mean.terms) terms.emplace(term.effect->role(), term);
  }
  for (const auto& [role, term] : terms) {
    const std::optional<Moments> found =
        role.kind == Role::kCycle ? std::nullopt : coefficients_of(role, state);
    if (!found) continue;
    if (const auto* jumps = term.as<Jumps>()) add_jumps(*jumps, *found, state, summary);
    for (int64_t k = 0; const auto& [name, per] : term.effect->names(state.schema)) {
      const double unit = typical_unit(state) / per;
      summary.effects.push_back({name, number(found->mean[k]) * unit,
                                 number(found->variance[k].sqrt()) * unit, forms_of(role, state)});
      ++k;
    }
  }
  // Every k-th row of a grid would lie on a few of its lines.
  record.shown = strided(
      state.table_of(state.is_field()     ? recorded.where(shuffled(recorded.size()) < kShownRows)
                     : state.has_curves() ? subsampled(recorded, true, kShownRows * 3 / 4)
                                          : recorded));
}

TrainingRecord record_of(const FitState& state, const TrainingResult& learned,
                         const Dataset& held_out) {
  const TrainingData& data = learned.data;
  TrainingRecord record;
  TrainingSummary& summary = record.summary;
  summary.model = state.config["model"];
  summary.rows = std::llround(number(learned.data.rows.count().sum()));
  if (state.has_curves()) summary.curves = count_true(learned.data.rows.curve().diff() != 0) + 1;
  summary.y_offset = state.scaling.y.centre;
  summary.notes = learned.notes;
  summary.periods = periods_of(state);
  summary.stationary_parts = learned.stationary_parts;

  const Tensor truth = all_wanted(learned.folds).y();
  std::vector<Tensor> histories = {record.history};
  for (const Candidate& candidate : learned.candidates) {
    for (const Tensor& losses : candidate.histories)
      histories.push_back(at::stack({at::full_like(losses, std::ssize(summary.candidates)),
                                     at::arange(losses.size(0), kReal), losses},
                                    1));
    summary.candidates.push_back(candidate_of(candidate, learned, truth, state));
  }
  record.history = at::cat(histories);
  const auto winner =
      std::ranges::max_element(summary.candidates, {}, &TrainingSummary::Candidate::weight);
  summary.winner = winner->name;
  summary.evidence = winner->evidence;
  if (!learned.folds.empty()) add_validation(state, learned, record);

  if (data.wild_sds.defined() && any_true(data.wild_sds != 0)) {
    const Tensor wild = state.table_of(data.recorded.where(data.wild_sds != 0));
    summary.wild_rows = wild.size(0);
    summary.outliers = worst_rows(wild, data.wild_sds.masked_select(data.wild_sds != 0), 0, state);
    record.wild = wild;
  }
  summary.noise = noise_name(state, summary.wild_rows);
  summary.transform = state.observation.transform.name();
  describe_model(state,
                 data.recorded.size() > 0
                     ? data.recorded
                     : learned.data.rows.with(state.scaling.y.to_user(learned.data.rows.y()),
                                              learned.data.rows.error()),
                 record);
  Scaling as_recorded = state.scaling;
  as_recorded.y = {};
  Dataset tested = held_out;
  if (tested.size() > 0) tested.covariates = covariates_as(held_out, state.schema.covariates);
  record.held_out = strided(state.table_of(Rows(tested, as_recorded)));
  return record;
}

}  // namespace loeve
