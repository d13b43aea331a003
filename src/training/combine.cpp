#include "training/combine.hpp"

#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "training/mixture_candidates.hpp"

namespace loeve {
namespace {

/// A wild row counts among the held-out errors as this many sds. Its own size would rule them all.
constexpr double kWildErrorSds = 5;

/// This many independent test forecasts move the inflation half of the way to what they show.
constexpr double kForecastsForHalf = 10;

void stack(TrainingResult& learned) {
  if (learned.folds.empty()) {
    learned.candidates[0].weight = 1;
  } else {
    fit_stacking_weights(learned.candidates, kGaps, all_wanted(learned.folds).y());
  }
  if (!learned.origins.empty())
    return fit_stacking_weights(learned.candidates, kForecasts, all_wanted(learned.origins).y());
  for (Candidate& candidate : learned.candidates) candidate.forecast_weight = candidate.weight;
}

Tensor held_out_errors(const TrainingResult& learned, const Trial& trial,
                       const std::vector<Fold>& folds) {
  const Moments predicted = weighted_prediction(learned.candidates, trial);
  return (all_wanted(folds).y() - predicted.mean) / predicted.variance.sqrt();
}

/// For each held-out row, the variance that the known rows of its curve showed.
Tensor curve_variances(const TrainingResult& learned) {
  const FittedProcess& member =
      std::ranges::max_element(learned.candidates, {}, &Candidate::weight)->members[0];
  std::vector<Tensor> variances;
  for (const Fold& fold : learned.folds) {
    for (const Fold::Task& task : fold.tasks) {
      for (const Rows& wanted : task.wanted.curves()) {
        const Rows known = task.known.of_curve(wanted.curve()[0].item<int64_t>());
        variances.push_back(at::full({wanted.size()}, curve_variance(member, known), kReal));
      }
    }
  }
  return at::cat(variances);
}

void inflate(TrainingResult& learned, const TrainingData& data) {
  // Bins tell the noise from their scatter, far better than the folds can.
  if (learned.folds.empty() || any_true(learned.rows.count() > 1)) return;
  Tensor errors = held_out_errors(learned, kGaps, learned.folds);
  if (data.has_curves) {
    const Tensor variances = curve_variances(learned);
    learned.inflation.curve_power = likeliest_power(errors, variances);
    errors = errors * variances.pow(-learned.inflation.curve_power / 2);
    learned.notes["curve_power"] = learned.inflation.curve_power;
  }
  if (data.observation.is_robust) {
    const int64_t wild = count_true(data.wild_sds != 0) * errors.size(0) / data.rows.size();
    learned.tails = choose_tails(at::cat({errors, at::full({wild}, kWildErrorSds, kReal)}));
  }
  learned.inflation.gap = learned.inflation.forecast = sd_inflation(errors, learned.tails);
  if (learned.origins.empty()) return;
  const Tensor ahead = held_out_errors(learned, kForecasts, learned.origins);
  const double count = effective_count(ahead);
  learned.inflation.forecast =
      std::lerp(1.0, sd_inflation(ahead, learned.tails), count / (count + kForecastsForHalf));
}

void condition(TrainingResult& learned) {
  const Rows& rows = learned.rows;
  const std::optional<GroupedRows> design =
      rows.inputs() == 1 ? std::optional(GroupedRows(rows)) : std::nullopt;
  for_each_in_parallel(learned.candidates.size(), [&](size_t i) {
    Candidate& candidate = learned.candidates[i];
    // On many rows, a likelihood that would only be reported is not worth its time.
    if (candidate.weight + candidate.forecast_weight == 0 &&
        rows.size() > (design ? kSearchRows : limits::kExactFieldRows))
      return;
    for (FittedProcess& member : candidate.members) {
      if (!member.weights.beta.defined())
        design ? member.condition(*design) : member.condition(rows);
    }
  });
}

}  // namespace

void combine_candidates(TrainingResult& learned, const TrainingData& data) {
  stack(learned);
  condition(learned);
  inflate(learned, data);
  learned.notes["widening"] = learned.inflation.gap;
  if (!learned.origins.empty()) learned.notes["forecast_widening"] = learned.inflation.forecast;
}

}  // namespace loeve
