#include "models/series/search/variants.hpp"

#include "models/series/search/series_priors.hpp"

namespace loeve {
namespace {

SeriesSpec without_cycle(SeriesSpec spec, int64_t cycle) {
  spec.erase_parts([&](const SeriesSpec::Component& part) { return part.cycle == cycle; });
  std::erase_if(spec.terms, [&](const SeriesSpec::LearnedTerm& learned) {
    return learned.term.effect->role() == Role{Role::kCycle, cycle};
  });
  return spec;
}

/// Each variant gives up some of its chance to itself without a part. `log_odds` are those for the
/// poorer spec, given its fit and the log evidence that the part gains. Gives the first variant's
/// gain.
double test_part(std::vector<ModelVariant>& variants, const std::string& lacks,
                 const std::function<SeriesSpec(const SeriesSpec&)>& fitted_without,
                 const std::function<double(const SeriesSpec&, double gain)>& log_odds) {
  std::vector<double> gains;
  for (size_t i = 0, count = variants.size(); i < count; ++i) {
    SeriesSpec other = fitted_without(variants[i].spec);
    gains.push_back(other.objective - variants[i].spec.objective);
    const double taken = variants[i].chance / (1 + std::exp(-log_odds(other, gains.back())));
    if (!std::isfinite(taken)) continue;
    variants[i].chance -= taken;
    variants.push_back({variants[i].lacks.empty() ? lacks : variants[i].lacks + " or " + lacks,
                        std::move(other), taken});
  }
  std::ranges::stable_sort(variants, std::greater(), &ModelVariant::chance);
  while (variants.size() > 1 && (variants.size() > series::kMostVariants ||
                                 variants.back().chance < series::kLeastVariantChance))
    variants.pop_back();
  double sum = 0;
  for (const ModelVariant& one : variants) sum += one.chance;
  for (ModelVariant& one : variants) one.chance /= sum;
  return gains[0];
}

}  // namespace

SeriesSpec with_all_gains(SeriesSpec spec, const GroupedRows& design, const Context& context) {
  for (const auto& [cycle, frequency] : spec.frequencies()) {
    if (spec.cycles.at(cycle).gain) continue;
    spec.cycles[cycle].gain =
        optimised(without_cycle(spec, cycle), design, fmt::format("testing cycle {}", cycle + 1),
                  series::kSearchEffort, context)
            .objective -
        spec.objective;
  }
  return spec;
}

std::vector<ModelVariant> likely_variants(const SeriesSpec& spec, const GroupedRows& design,
                                          const TrainingData& data, const Context& context) {
  using namespace series;
  std::vector<ModelVariant> variants = {{"", spec}};
  int fits = 0;
  const auto fitted = [&](const SeriesSpec& other, const Effort& effort = kSearchEffort) {
    return optimised(other, design, fmt::format("testing the parts, {}", ++fits), effort, context);
  };
  std::vector<SeriesSpec::CycleTest> tests = spec.cycles;
  for (const auto& [cycle, frequency] : spec.frequencies()) {
    SeriesSpec::CycleTest& test = tests.at(cycle);
    if (test.is_sure()) continue;
    if (!test.is_expected) test.cost += repeat_cost(frequency);
    test.gain = test_part(
        variants, fmt::format("cycle {}", cycle + 1),
        [&, cycle = cycle](const SeriesSpec& whole) { return fitted(without_cycle(whole, cycle)); },
        [&](const SeriesSpec& /*other*/, double gain) { return test.cost - gain; });
  }
  test_part(
      variants, "a walk",
      [&](const SeriesSpec& whole) {
        Effort effort = kSearchEffort;
        effort.bar = whole.objective - kWalkOdds[0] - std::log(kLeastVariantChance);
        return fitted(without_walk(whole), effort);
      },
      [&](const SeriesSpec& seasonality, double gain) {
        const double memory =
            1 /
            (1 + std::exp(2 * (seasonality.log_noise.value - seasonality.parts[0].log_sd.value)));
        return -gain -
               std::lerp(kWalkOdds[1], kWalkOdds[0],
                         (1 - memory) * std::min(1.0, static_cast<double>(data.rows.size()) /
                                                          kRowsToShowNoWalk));
      });
  for (ModelVariant& one : variants) one.spec.cycles = tests;
  return variants;
}

}  // namespace loeve
