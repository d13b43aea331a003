#include "models/series/changing_spectra.hpp"

#include "gp/search/pseudo_observations.hpp"
#include "models/evolutionary/constants.hpp"
#include "models/evolutionary/signal_learner.hpp"
#include "models/series/mixture_candidates.hpp"

namespace loeve {
namespace {

/// The structural model's effects, and those of its exact cycles that are too long for a filter.
MeanPrior structural_mean(const SeriesSpec& spec, const TrainingData& data) {
  MeanPrior mean{spec.member().mean};
  for (const MeanTerm& term : mean.basis.terms) {
    if (const auto* periodic = term.as<Periodic>())
      mean.structure.cycles[periodic->role().index] = {periodic->frequency(), true};
  }
  for (const SeriesSpec::Component& part : spec.parts) {
    if (part.kind == SeriesSpec::Component::kCycle && part.frequency.is_fixed() &&
        2 * kPi / part.frequency.value > evolutionary::kFirstEstimate.order * data.sampling.step)
      mean.add_seasonality(part.cycle, part.frequency.value, part.harmonics(), 1);
  }
  return mean;
}

/// The data with no row discounted. A burst is wild to a stationary model, but not to these.
TrainingData undiscounted(TrainingData data, const Options& options) {
  if (!data.observation.is_robust || options.noise == "robust") return data;
  ObservationModel plain = data.observation;
  plain.is_robust = false;
  const PseudoObservations sites(data.recorded, plain, data.scaling.y, data.rows.size());
  if (sites.has_intervals()) return data;
  data.observation = plain;
  data.rows = sites.rows();
  data.wild_sds = at::zeros_like(data.wild_sds);
  return data;
}

double test_loss(const Moments& predicted, const Rows& wanted) {
  const Tensor sd = predicted.variance.sqrt();
  const Tensor errors = (wanted.y() - predicted.mean) / sd;
  return number((sd.log() - Tails{evolutionary::kTestDegrees}.log_density(errors))
                    .mean()
                    .nan_to_num(HUGE_VAL));
}

/// The lead of a changing spectrum's prediction over a rival's, less the lead that it needs.
double margin_over(const Moments& rival, const Noise& its_noise, const Moments& changing,
                   const Rows& wanted) {
  const double noise_share = number((its_noise.of(wanted) / rival.variance).clamp_max(1).mean());
  return test_loss(rival, wanted) - test_loss(changing, wanted) -
         std::lerp(evolutionary::kLeadWithoutNoise, evolutionary::kLeadOverNoise, noise_share);
}

}  // namespace

bool tries_changing_spectra(const TrainingData& data, const Options& options) {
  const Plan& plan = data.plan;
  if (!plan.tests_forecasts || !plan.fills_gaps || plan.bins > 0 || options.race_network)
    return false;
  const int64_t rows = data.rows.size();
  return rows >= sizes::kFewestComparedSignalRows && rows <= sizes::kMostObservedRows &&
         !data.cells && data.sampling.distinct == rows &&
         static_cast<double>(rows) * data.sampling.step >=
             sizes::kLeastFilledShare * data.sampling.span &&
         CellGrid::of(data.rows.x(), data.sampling.step);
}

std::optional<SignalComparison> start_comparison(const SeriesSpec& structure,
                                                 const TrainingData& given, Json& notes,
                                                 const Context& context) {
  const TrainingData data = undiscounted(given, context.options);
  const SignalLearner learner(data, structural_mean(structure, data),
                              evolutionary::kComparedMarginCells, context);
  // The structural model keeps its discounts, so that wild rows count against the filters.
  const Moments structural = predicted_on(split_like_gaps(given.rows, learner.grid()), structure);
  const double margin = margin_over(structural, structure.member().noise,
                                    learner.first_prediction(), learner.fold().wanted());
  notes["changing_spectrum_margin"] = margin;
  if (!(margin > 0)) return std::nullopt;

  SignalComparison comparison{
      data, learner.fold(),
      learner.network_candidates(
          std::min(context.options.training.iterations, evolutionary::kMostComparedEmSteps))};
  comparison.candidates.push_back(learner.classical_candidate());
  return comparison;
}

bool join_if_ahead(const SignalComparison& comparison, std::vector<Candidate>& rivals) {
  const Rows wanted = comparison.fold.wanted();
  Candidate& best = *std::ranges::min_element(
      rivals, {}, [&](const Candidate& rival) { return test_loss(rival.held_out[0], wanted); });
  std::vector<Moments> parts;
  for (const Candidate& candidate : comparison.candidates) parts.push_back(candidate.held_out[0]);
  const Moments average = match_moments(
      parts, std::vector(parts.size(), scalar_tensor(1 / static_cast<double>(parts.size()))));
  if (!(margin_over(best.held_out[0], best.members[0].noise, average, wanted) > 0)) return false;
  best.gap_prior = evolutionary::kGapPrior;
  std::ranges::copy(comparison.candidates, std::back_inserter(rivals));
  return true;
}

}  // namespace loeve
