#include "training/mixture_candidates.hpp"

#include <fmt/format.h>

#include <atomic>

#include "core/parallel.hpp"
#include "search/series/series_priors.hpp"
#include "search/series/series_search.hpp"

namespace loeve {
namespace {

constexpr int64_t kShapes = 4;

using Named = std::pair<std::string, SeriesSpec>;

/// Optimises the specs side by side.
std::vector<Named> optimise_all(std::vector<Named> specs, const GroupedRows& design,
                                const Context& context) {
  for_each_in_parallel(specs.size(), [&](size_t i) {
    auto& [name, spec] = specs[i];
    spec = optimised(spec, design, {name, 0.05, 200}, context);
    context.monitor.progress("fitting " + name, 0, 0, spec.objective);
  });
  return specs;
}

std::vector<Named> nonstationary_specs(const SeriesSpec& stationary, const TrainingData& data,
                                       const GroupedRows& design, bool every_kind,
                                       const Context& context) {
  std::vector<Named> specs =
      optimise_all({{"envelopes", with_envelopes(stationary, 1, data)},
                    {"gentle envelopes", with_envelopes(stationary, 0.3, data)}},
                   design, context);
  if (!every_kind) return specs;
  const SeriesSpec& envelopes = specs[0].second;
  const Named other = data.has_curves
                          ? Named{"envelopes and shapes", with_shapes(envelopes, kShapes, data)}
                          : Named{"gentle envelopes and warp", with_warp(specs[1].second, data)};
  std::ranges::move(
      optimise_all({{"envelopes and warp", with_warp(envelopes, data)}, other}, design, context),
      std::back_inserter(specs));
  return specs;
}

}  // namespace

MixtureCandidates fit_mixtures(const TrainingData& data, const Rows& rows,
                               const std::vector<Fold>& folds, bool every_kind,
                               const Context& context) {
  const GroupedRows design(rows);
  SeriesSearch search(data, design, context);
  const SeriesSpec plain = search.plain();
  const auto [stationary, runner_up] = search.grown(plain);
  std::vector<Named> specs = {{"stationary", stationary}};
  if (!folds.empty()) {
    if (context.options.mixture.envelopes) {
      std::ranges::move(nonstationary_specs(stationary, data, design, every_kind, context),
                        std::back_inserter(specs));
    }
    if (runner_up.objective != stationary.objective)
      specs.emplace_back("stationary, second smoothness", runner_up);
    if (every_kind && plain.objective != stationary.objective) specs.emplace_back("matern", plain);
  }

  MixtureCandidates result{{}, stationary, search.whole_mean(stationary)};
  const auto member_of = [&](const SeriesSpec& spec) {
    FittedProcess member = spec.member(data, context.options.grid);
    member.mean = search.whole_mean(spec);
    return member;
  };
  for (const auto& [name, spec] : specs) {
    result.candidates.push_back(
        {name, {member_of(spec)}, std::vector<Moments>(folds.size()), {spec.history}});
  }
  std::vector<GroupedRows> designs;
  designs.reserve(folds.size());
  for (const Fold& fold : folds) designs.emplace_back(fold.training);
  std::atomic<int64_t> done = 0;
  const size_t tasks = specs.size() * folds.size();
  for_each_in_parallel(tasks, [&](size_t task) {
    const auto& [name, spec] = specs[task / folds.size()];
    const size_t fold = task % folds.size();
    FittedProcess member = member_of(optimised(
        spec, designs[fold], {fmt::format("{}, fold {}", name, fold), 0.1, 40, true}, context));
    member.condition(folds[fold].training);
    result.candidates[task / folds.size()].held_out[fold] = folds[fold].predict(member);
    context.monitor.progress("testing on held-out blocks", ++done, static_cast<int64_t>(tasks),
                             std::nan(""));
  });
  return result;
}

}  // namespace loeve
