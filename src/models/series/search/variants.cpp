#include "models/series/search/variants.hpp"

#include "models/series/search/series_priors.hpp"

namespace loeve {
namespace {

using SeriesDriver = SearchDriver<SeriesSpec>;

SeriesSpec without_cycle(SeriesSpec spec, int64_t cycle) {
  std::erase_if(spec.parts, [&](const SeriesSpec::Component& part) { return part.cycle == cycle; });
  std::erase_if(spec.terms, [&](const SeriesSpec::LearnedTerm& learned) {
    return learned.term.effect->role() == Role{Role::kCycle, cycle};
  });
  return spec;
}

/// Fits the spec without each cycle that is in doubt. Says whether any was dropped.
bool test_cycles(SeriesSpec& spec, const TrainingData& data, SeriesDriver& driver) {
  bool has_dropped = false;
  for (const auto& [cycle, frequency] : spec.frequencies()) {
    SeriesSpec::CycleTest& test = spec.cycles.at(cycle);
    // A day and its week can stand in for each other, so neither would pass alone.
    if (test.is_sure() || spec.has_day_types()) continue;
    SeriesSpec other = driver.fitted(without_cycle(spec, cycle));
    if (!test.is_expected) test.cost += repeat_cost(frequency, data);
    test.gain = other.objective - spec.objective;
    if (test.gain >= test.cost) continue;
    other.cycles = spec.cycles;
    spec = other;
    has_dropped = true;
  }
  return has_dropped;
}

/// A free period may change steadily along x.
void test_drift(SeriesSpec& spec, const TrainingData& data, SeriesDriver& driver) {
  const auto free = std::ranges::count_if(
      spec.parts, [](const SeriesSpec::Component& part) { return !part.frequency.is_fixed(); });
  if (free > 0 && free == std::ssize(spec.frequencies()))
    driver.take_best(spec, {{with_warp(spec, data, 1), peak_cost(data)}});
}

/// The spec without its walk and trend, and the chance that it is the right one.
std::pair<SeriesSpec, double> test_walk(const SeriesSpec& spec, const TrainingData& data,
                                        SeriesDriver& driver) {
  using namespace series;
  const double bar = spec.objective - kWalkOdds[0] - std::log(kLeastVariantChance);
  SeriesSpec level = driver.compare({{without_walk(spec)}}, bar)[0].spec;
  const double log_sd = level.base(SeriesSpec::Component::kMemory).log_sd.value;
  const double noise_share = 1 / (1 + std::exp(2 * (log_sd - level.log_noise.value)));
  const double seen = std::min(1.0, static_cast<double>(data.rows.size()) / kRowsToShowNoWalk);
  const double log_odds =
      level.objective - spec.objective + std::lerp(kWalkOdds[1], kWalkOdds[0], noise_share * seen);
  return {level, std::isnan(log_odds) ? 0 : 1 / (1 + std::exp(log_odds))};
}

}  // namespace

std::vector<Named<SeriesSpec>> structural_variants(const SeriesSpec& structure,
                                                   bool with_envelopes_too,
                                                   const TrainingData& data,
                                                   const GroupedRows& design,
                                                   const Context& context) {
  using namespace series;
  const std::string stem = "trend and cycles";
  SeriesDriver driver("testing the parts", design, kSearchEffort, context);
  const auto enveloped = [&](const SeriesSpec& spec) {
    return with_envelopes_too ? driver.fitted(with_envelopes(spec, kStructuralEnvelopeSd, data))
                              : spec;
  };
  SeriesSpec plain = optimised(structure, design, "fitting " + stem, kFinalEffort, context);
  for (const auto& [cycle, frequency] : plain.frequencies()) {
    // The gain of a cycle that was taken without a test serves only the summary.
    if (std::optional<double>& gain = plain.cycles.at(cycle).gain; !gain && data.plan.fills_gaps)
      gain = driver.fitted(without_cycle(plain, cycle)).objective - plain.objective;
  }
  // Deterministic seasonality makes each fit dear, and its many rows leave little doubt.
  const bool is_costly = structure.is_costly(design);
  const bool tests = data.plan.is_automatic && !is_costly;
  with_envelopes_too = with_envelopes_too && (!is_costly || data.plan.fills_gaps);
  if (tests) test_drift(plain, data, driver);
  // Under one variance, a stormy stretch would pass for cycles.
  SeriesSpec varying = enveloped(plain);
  if (tests && test_cycles(varying, data, driver))
    plain = driver.fitted(without_envelopes(varying));
  plain.cycles = varying.cycles;

  std::vector<Named<SeriesSpec>> specs;
  const auto add = [&](const std::string& name, const SeriesSpec& still, const SeriesSpec& changing,
                       double chance) {
    specs.push_back({name, still, !still.drifts(), chance * kStructuralForecastPrior});
    if (with_envelopes_too)
      specs.push_back(
          {name + ", with envelopes", changing, false,
           is_costly ? std::nullopt : std::optional(chance * kStructuralForecastPrior)});
  };
  const auto add_with_and_without_walk = [&](const std::string& name, const SeriesSpec& still,
                                             const SeriesSpec& changing) {
    const auto [level, chance] =
        tests ? test_walk(changing, data, driver) : std::pair(changing, 0.0);
    for (const bool has_walk : {chance <= 0.5, chance > 0.5}) {
      if (has_walk && 1 - chance >= kLeastVariantChance) add(name, still, changing, 1 - chance);
      if (!has_walk && chance >= kLeastVariantChance)
        add(name + ", without a walk", driver.fitted(without_envelopes(level)), level, chance);
    }
  };
  add_with_and_without_walk(stem, plain, varying);
  // Where floods recur, those that rise at once pass for jumps. The others then no longer recede,
  // as they would under a memory that holds them all.
  if (const auto* jumps = plain.effect<Jumps>(); tests && jumps != nullptr &&
                                                 !jumps->durations().empty() &&
                                                 jumps->gaps().size(0) > kFewOccasions) {
    SeriesSpec smooth = plain;
    smooth.take_out<Jumps>();
    smooth = driver.fitted(smooth);
    const size_t first = specs.size();
    add_with_and_without_walk(stem + ", without jumps", smooth, enveloped(smooth));
    // The folds know where the jumps are. Only this variant expects another inside a gap.
    specs[first].least_weight =
        static_cast<double>(jumps->gaps().size(0)) / static_cast<double>(data.rows.size());
  }
  return specs;
}

}  // namespace loeve
