#include "fit/training/assemble.hpp"

#include <algorithm>
#include "core/fail.hpp"
#include "data/config/config.hpp"
#include "fit/averaging.hpp"
#include "fit/training/autoregression.hpp"
#include "fit/training/outliers.hpp"
#include "fit/training/record.hpp"

namespace loeve {
namespace {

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

/// A cycle takes its frequency from the candidate that counts most in forecasts.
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

GapCorrection correction_to(const Bridges& bridges, const Ensemble& model, double step) {
  const Belief z = predict_transformed(model, points(to_vector(bridges.x)), bridges.x);
  return {bridges,
          {model.scaling.y.to_model(z.mean), (z.sd_observed / model.scaling.y.unit).square()},
          step};
}

}  // namespace

std::shared_ptr<Ensemble> assembled(const TrainingResult& learned, const Dataset& data,
                                    const Cadence& cadence, const Dataset& held_out,
                                    const Options& options) {
  const TrainingData& trained = learned.data;
  auto model = std::make_shared<Ensemble>();
  model->cadence = cadence;
  if (options.timezone.empty()) model->recorded_zone = Zone::of(data);
  model->observation = trained.observation;
  model->widening = learned.widening;
  model->schema = data.schema;
  if (data.series.empty()) model->schema.series.clear();
  if (!data.series.empty() && data.schema.series.empty()) model->schema.series = "series";
  for (size_t i = 0; i < data.series_names.size(); ++i)
    model->curves[data.series_names[i]] = static_cast<int64_t>(i);
  model->scaling = trained.scaling;
  model->y_sd = trained.y_sd;
  model->x_min = trained.x_min;
  model->x_max = trained.x_max;
  model->spacing = sampling_of(first_input(trained.rows.x())).spacing;
  model->structure = structure_of(learned.candidates);
  model->structure.cycles.insert(trained.mean.structure.cycles.begin(),
                                 trained.mean.structure.cycles.end());
  model->members = weighted_members(learned.candidates);
  if (options.rising || !std::ranges::all_of(model->members, &FittedProcess::in_weight_space))
    model->rows = trained.rows;
  if (trained.wild_sds.defined() && model->rows.size() > 0) model->recorded = trained.recorded;
  model->observed_spectrum = learned.spectrum;
  if (learned.bridges)
    model->gap_correction = correction_to(*learned.bridges, *model, trained.sampling.step);
  if (model->is_series())
    model->closed_steps = {model->recorded, model->observation.range.low, model->structure};
  if (trained.plan.is_automatic) model->forecast_correction = autoregression_of(*model);
  if (trained.plan.fills_gaps && model->is_series()) measure_cycles(*model);
  model->config = stored_config(options);
  model->record = record_of(*model, learned, held_out);
  model->observation.noise = noise_mixture_of(*model);
  return model;
}

}  // namespace loeve
