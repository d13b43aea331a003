#include "fit/training/combine.hpp"

#include "core/parallel.hpp"
#include "gp/validation/calibration.hpp"
#include "gp/validation/constants.hpp"

namespace loeve {
namespace {

void stack(TrainingResult& learned) {
  std::vector<Candidate>& candidates = learned.candidates;
  if (!learned.folds.empty())
    fit_stacking_weights(candidates, kGaps, all_wanted(learned.folds).y());
  if (!learned.origins.empty())
    fit_stacking_weights(candidates, kForecasts, all_wanted(learned.origins).y());
  if (learned.folds.empty() && learned.origins.empty()) candidates[0].weight = 1;
  for (Candidate& candidate : candidates) {
    if (learned.origins.empty()) {
      candidate.forecast_weight = candidate.weight;
    } else if (learned.folds.empty()) {
      candidate.weight = candidate.forecast_weight;
    }
  }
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

/// The held-out errors in gaps, in sds that follow each curve as far as that helps.
Tensor gap_errors(TrainingResult& learned) {
  Tensor errors = held_out_errors(learned, kGaps, learned.folds);
  if (!learned.data.has_curves) return errors;
  const Tensor variances = curve_variances(learned);
  learned.widening.curve_power = likeliest_power(errors, variances);
  learned.notes["curve_power"] = learned.widening.curve_power;
  return errors * variances.pow(-learned.widening.curve_power / 2);
}

void calibrate(TrainingResult& learned) {
  TrainingData& data = learned.data;
  // Bins tell the noise from their scatter, far better than the folds can.
  if (any_true(data.rows.count() > 1)) return;
  const Tensor in_gaps = learned.folds.empty() ? Tensor() : gap_errors(learned);
  const Tensor ahead =
      learned.origins.empty() ? in_gaps : held_out_errors(learned, kForecasts, learned.origins);
  const Tensor& for_tails = learned.innovations.defined() ? learned.innovations : in_gaps;
  Tails& tails = data.observation.noise.tails;
  if (data.observation.is_robust && for_tails.defined())
    tails = choose_tails(for_tails, share_true(data.wild_sds != 0));
  // However well a few rows were predicted, they tell little about the size of the errors.
  const double least = as_student(validation::kBandSds, data.rows.size()) / validation::kBandSds;
  const auto widening_for = [&](const Tensor& errors) {
    return std::max(least, errors.defined() ? calibration(errors, tails) : 1);
  };
  learned.widening.gap = widening_for(in_gaps);
  // A few origins may all miss the odd days, which the innovations hold.
  learned.widening.forecast = std::max(widening_for(ahead), widening_for(learned.innovations));
}

void condition(TrainingResult& learned) {
  const Rows& rows = learned.data.rows;
  const std::optional<GroupedRows> design =
      rows.inputs() == 1 ? std::optional(GroupedRows(rows)) : std::nullopt;
  for_each_in_parallel(learned.candidates.size(), [&](size_t i) {
    Candidate& candidate = learned.candidates[i];
    if (candidate.weight + candidate.forecast_weight == 0 &&
        !(learned.data.plan.conditions_all && learned.data.plan.fills_gaps))
      return;
    for (FittedProcess& member : candidate.members) {
      if (!member.weights.beta.defined())
        design&& member.takes_groups() ? member.condition(*design) : member.condition(rows);
    }
  });
}

}  // namespace

void combine_candidates(TrainingResult& learned) {
  stack(learned);
  condition(learned);
  calibrate(learned);
  learned.notes["widening"] = learned.widening.gap;
  if (!learned.origins.empty()) learned.notes["forecast_widening"] = learned.widening.forecast;
}

}  // namespace loeve
