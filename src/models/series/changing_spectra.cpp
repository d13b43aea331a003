#include "models/series/changing_spectra.hpp"

#include "data/signal_test.hpp"
#include "gp/search/observation_constants.hpp"
#include "models/evolutionary/constants.hpp"
#include "models/evolutionary/learn_evolutionary.hpp"
#include "models/series/mixture_candidates.hpp"

namespace loeve {
namespace {

/// The structural model's effects, and its cycles as lines. Each cycle is on trial, unless it is
/// sure and a filter could not hold it.
MeanPrior structural_mean(const SeriesSpec& spec, const TrainingData& data) {
  using namespace evolutionary;
  MeanPrior mean{spec.member().mean};
  std::map<int64_t, Structure::Cycle>& cycles = mean.structure.cycles;
  for (const MeanTerm& term : mean.basis.terms) {
    if (const auto* periodic = term.as<Periodic>())
      cycles[periodic->role().index] = {periodic->frequency(), true};
  }
  const auto is_long = [&](double frequency) {
    return 2 * kPi / frequency > kLongestFilteredPeriod * data.sampling.step;
  };
  const std::map<int64_t, Structure::Cycle> in_effects = cycles;
  for (const SeriesSpec::Component& part : spec.parts) {
    const double frequency = std::abs(part.frequency.value);
    const bool is_exact = part.frequency.is_fixed();
    if (!part.is_peak() || (cycles.contains(part.cycle) && !(is_exact && is_long(frequency))))
      continue;
    mean.add_seasonality(part.cycle, frequency, part.harmonics(), 1);
    cycles.at(part.cycle).is_exact = is_exact;
  }
  for (auto& [key, cycle] : cycles) {
    const SeriesSpec::CycleTest& test = spec.cycles.at(key);
    if (!test.is_sure() || !(in_effects.contains(key) || is_long(cycle.frequency)))
      cycle.evidence = test.gain.value_or(0) - test.cost;
  }
  return mean;
}

double cost_of_discounts(const TrainingData& data) {
  return data.wild_sds.defined()
             ? observation::kWildCost * static_cast<double>(count_true(data.wild_sds != 0))
             : 0;
}

double test_loss(const Moments& predicted, const Rows& wanted) {
  const Tensor sd = predicted.variance.sqrt();
  const Tensor errors = (wanted.y() - predicted.mean) / sd;
  return number((sd.log() - Tails{evolutionary::kTestDegrees}.log_density(errors))
                    .mean()
                    .nan_to_num(HUGE_VAL));
}

}  // namespace

bool tries_changing_spectra(const TrainingData& data, const Options& options) {
  const Plan& plan = data.plan;
  if (!plan.tests_forecasts || plan.bins > 0 || options.race_network) return false;
  const int64_t rows = data.rows.size();
  return rows >= sizes::kFewestComparedSignalRows && rows <= sizes::kMostObservedRows &&
         !data.cells && data.sampling.distinct == rows &&
         static_cast<double>(rows) * data.sampling.step >=
             sizes::kLeastFilledShare * data.sampling.span &&
         CellGrid::of(data.rows.x(), data.sampling.step);
}

SignalComparison::SignalComparison(const SeriesSpec& structure, const TrainingData& given,
                                   const Context& context)
    : context_(context),
      learner_(given, structural_mean(structure, given), evolutionary::kComparedMarginCells,
               context) {
  // The structural model keeps its own discounts.
  FittedProcess structural = structure.member();
  structural.condition(given.rows);
  const Moments rival = predicted_on(split_like_gaps(given.rows, learner_.grid()), structure);
  const Rows wanted = learner_.fold().wanted();
  const Tensor noise =
      at::maximum(structural.noise.of(wanted), spectrum().process.noise.of(wanted));
  margin_ = test_loss(rival, wanted) - test_loss(learner_.first_prediction(), wanted) -
            std::lerp(evolutionary::kLeadWithoutNoise,
                      spectrum().log_bayes_factor > 0 ? evolutionary::kLeadOfChange
                                                      : evolutionary::kLeadOverNoise,
                      number((noise / rival.variance).clamp_max(1).mean()));
  // The base took the structure's cycles and effects for nothing, so the structure pays nothing.
  evidence_lead_ = spectrum().log_evidence - cost_of_discounts(learner_.data()) -
                   (structural.log_likelihood - cost_of_discounts(given)) -
                   evolutionary::kLeastEvidenceLead;
}

void SignalComparison::prepare(TrainingResult& learned) const {
  using namespace evolutionary;
  learned.notes["changing_spectrum_margin"] = margin_;
  learned.notes["changing_spectrum_evidence"] = evidence_lead_;
  if (!is_rival()) return;
  learned.data = learner_.data();
  Plan& plan = learned.data.plan;
  if (plan.fills_gaps) learned.folds = {learner_.fold()};
  // A changing spectrum does all that a warp would.
  plan.tries_warp = false;
  if (margin_ < 0 || evidence_lead_ < 0) return;
  plan.tries_envelopes = evidence_lead_ < kFarLead * static_cast<double>(learned.data.rows.size());
  plan.fitted_rows =
      std::min(plan.fitted_rows, plan.tries_envelopes ? kRowsOfOutrunMixtures : kRowsOfForecasters);
  plan.structure_rows = std::min(plan.structure_rows, kRowsOfForecasters);
  plan.fold_steps = 0;
}

void SignalComparison::join(TrainingResult& learned) const {
  if (!is_rival() || !learned.data.plan.fills_gaps) return;
  std::vector<Candidate>& rivals = learned.candidates;
  const Rows wanted = learner_.fold().wanted();
  Candidate& best = *std::ranges::min_element(
      rivals, {}, [&](const Candidate& rival) { return test_loss(rival.held_out[0], wanted); });

  best.gap_prior = evolutionary::kGapPrior;
  std::ranges::move(learner_.candidates(std::min(context_.options.training.iterations,
                                                 evolutionary::kMostComparedEmSteps)),
                    std::back_inserter(rivals));
  learned.spectrum = spectrum().process;
}

void add_shared_spectrum(TrainingResult& learned, const MeanBasis& mean, const Context& context) {
  const TrainingData& data = learned.data;
  const std::vector<Rows> curves = data.rows.curves();
  const double cells = data.sampling.span / data.sampling.step;
  if (cells < sizes::kFewestComparedSignalRows || data.rows.size() > sizes::kMostObservedRows ||
      static_cast<double>(data.rows.size()) <
          sizes::kLeastFilledShare * cells * static_cast<double>(curves.size()) ||
      !CellGrid::of(data.rows.x(), data.sampling.step) || !is_signal(to_vector(curves[0].y())))
    return;
  const BaseLearner base(data, {mean, learned.candidates[0].structure},
                         padded_cells(data, context.options), context);
  // The mixtures pay nothing for their parameters, so a near tie goes to the base.
  const double allowance = evolutionary::kFarLead * static_cast<double>(data.rows.size());
  double lead = HUGE_VAL;
  const double evidence = base.spectrum().log_evidence;
  for (Candidate& rival : learned.candidates) {
    rival.members[0].condition(data.rows);
    lead = std::min(lead, evidence - rival.members[0].log_likelihood + allowance);
  }
  learned.notes["changing_spectrum_evidence"] = lead;
  if (lead < 0) return;
  Candidate shared = base.candidate("base");
  // The folds hide a third of a curve, which is too long a gap to test a spectrum.
  shared.gap_prior = static_cast<double>(data.rows.size());
  for (const Fold& fold : learned.folds) {
    FittedProcess member = shared.members[0];
    member.condition(fold.training);
    shared.held_out.push_back(fold.predict(member));
  }
  learned.candidates.push_back(shared);
}

}  // namespace loeve
