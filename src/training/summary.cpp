#include "training/summary.hpp"

#include <algorithm>

#include "fit/spectral_view.hpp"
#include "numerics/nearest.hpp"

namespace loeve {
namespace {

constexpr int64_t kShownRows = 4000;
constexpr int64_t kListedOutliers = 10;
constexpr double kOutlierSds = 6;

/// Every k-th row, so that at most `kShownRows` remain.
Tensor strided(const Tensor& rows) {
  return rows
      .slice(0, 0, rows.size(0),
             (rows.size(0) + kShownRows - 1) / kShownRows + (rows.size(0) == 0 ? 1 : 0))
      .contiguous();
}

/// The standardised NLPD and the coverage of a prediction of held-out blocks.
Json validation_json(const Moments& predicted, const Tensor& truth, const FitState& state) {
  const Tensor inside =
      (truth - predicted.mean).abs() <= band_half_width(0.95) * predicted.variance.sqrt();
  return {{"rows", truth.size(0)},
          {"standardised_nlpd", number(negative_log_density(predicted, truth).mean()) +
                                    std::log(state.scaling.y.unit / state.y_sd)},
          {"coverage", number(inside.to(kReal).mean())}};
}

Json member_json(const FittedProcess& member, const FitState& state, const Rows& rows) {
  const double unit = state.scaling.y.unit;
  const Tensor x =
      state.is_field() ? strided(rows.x()) : at::linspace(state.x_min, state.x_max, 101, kReal);
  const double observations = number(rows.count().sum());
  return {
      {"log_marginal_likelihood", member.weights.beta.defined()
                                      ? Json(member.log_likelihood - observations * std::log(unit))
                                      : Json()},
      {"log_prior", member.log_prior},
      {"noise_sd", number(member.noise.variance(x).mean().sqrt()) * unit}};
}

Json candidate_json(const Candidate& candidate, const TrainingResult& learned,
                    const FitState& state) {
  Json entry = {{"name", candidate.name}, {"weight", candidate.weight}};
  if (!candidate.dropped.empty()) {
    entry["dropped"] = candidate.dropped;
    return entry;
  }
  entry["members"] = candidate.members.size();
  entry["iterations"] = candidate.histories[0].size(0);
  entry.update(member_json(candidate.members[0], state, learned.rows));
  if (!learned.folds.empty())
    entry["validation"] =
        validation_json(concatenated(candidate.held_out), all_truth(learned.folds), state);
  return entry;
}

Json periods_json(const FitState& state) {
  Json periods = Json::array();
  for (const Peak& peak : find_peaks(state)) {
    periods.push_back({{"period", 2 * kPi / peak.frequency * state.scaling.x.unit},
                       {"sd", peak.sd * state.scaling.y.unit}});
    if (std::isfinite(peak.coherence))
      periods.back()["coherence_length"] = peak.coherence * state.scaling.x.unit;
  }
  return periods;
}

/// The held-out rows that lie farthest from their predictions, if Gaussian noise cannot explain
/// them.
Json outliers_json(const Tensor& points, const Tensor& truth, const Tensor& errors,
                   const FitState& state) {
  Json outliers = Json::array();
  const Tensor worst = std::get<1>(errors.abs().topk(std::min(kListedOutliers, errors.size(0))));
  for (const int64_t row : to_vector<int64_t>(worst)) {
    if (std::abs(number(errors[row])) < kOutlierSds) break;
    outliers.push_back({{"x", to_vector(points[row])},
                        {"y", state.scaling.y.to_user(number(truth[row]))},
                        {"sds", number(errors[row])}});
  }
  return outliers;
}

}  // namespace

TrainingRecord record_of(const FitState& state, const TrainingResult& learned,
                         const Dataset& held_out) {
  TrainingRecord record;
  const double observations = number(learned.rows.count().sum());
  Json& summary = record.summary;
  summary = {{"model", state.config["model"]}, {"rows", std::llround(observations)}};
  if (state.has_curves()) summary["curves"] = learned.rows.curves().size();
  const Candidate& winner = *std::ranges::max_element(learned.candidates, {}, &Candidate::weight);
  summary["winner"] = winner.name;
  summary.update(member_json(winner.members[0], state, learned.rows));
  summary["y_offset"] = state.scaling.y.centre;
  summary.update(learned.notes);
  summary["periods"] = periods_json(state);

  std::vector<Tensor> histories = {record.history};
  for (const Candidate& candidate : learned.candidates) {
    const auto index = static_cast<double>(summary["candidates"].size());
    summary["candidates"].push_back(candidate_json(candidate, learned, state));
    for (const Tensor& losses : candidate.histories) {
      histories.push_back(
          at::stack({at::full_like(losses, index), at::arange(losses.size(0), kReal), losses}, 1));
    }
  }
  record.history = at::cat(histories);
  if (!learned.folds.empty()) {
    const Moments predicted = weighted_prediction(learned.candidates);
    const Tensor truth = all_truth(learned.folds);
    summary["validation"] = validation_json(predicted, truth, state);
    const Tensor errors = (truth - predicted.mean) / predicted.variance.sqrt();
    const Tensor points = state.scaling.points_to_user(all_points(learned.folds));
    summary["outliers"] = outliers_json(points, truth, errors, state);
    record.validation_errors = strided(errors);
    if (state.is_field()) record.validation_points = strided(points);
  }
  // Every k-th row of a grid would lie on a few of its lines.
  const Rows shown = state.is_field()
                         ? learned.rows.where(shuffled(learned.rows.size()) < kShownRows)
                     : state.has_curves() ? subsampled(learned.rows, true, kShownRows * 3 / 4)
                                          : learned.rows;
  record.shown = strided(recorded(shown, state.scaling));
  record.held_out = strided(recorded(Rows(held_out, state.scaling), state.scaling));
  return record;
}

}  // namespace loeve
