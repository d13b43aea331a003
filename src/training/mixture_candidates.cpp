#include "training/mixture_candidates.hpp"

#include <fmt/format.h>

#include <atomic>

#include "core/parallel.hpp"
#include "training/draft_priors.hpp"
#include "training/structure_search.hpp"

namespace loeve {
namespace {

constexpr int64_t kShapes = 4;

using Named = std::pair<std::string, Draft>;

/// Optimises the drafts side by side.
std::vector<Named> optimise_all(std::vector<Named> drafts, const Design& design,
                                const Context& context) {
  for_each_in_parallel(drafts.size(), [&](size_t i) {
    auto& [name, draft] = drafts[i];
    draft = optimised(draft, design, {name, 0.05, 200}, context);
    context.monitor.progress("fitting " + name, 0, 0, draft.objective);
  });
  return drafts;
}

std::vector<Named> nonstationary_drafts(const Draft& stationary, const TrainingData& data,
                                        const Design& design, bool every_kind,
                                        const Context& context) {
  std::vector<Named> drafts =
      optimise_all({{"envelopes", with_envelopes(stationary, 1, data)},
                    {"gentle envelopes", with_envelopes(stationary, 0.3, data)}},
                   design, context);
  if (!every_kind) return drafts;
  const Draft& envelopes = drafts[0].second;
  const Named other = data.has_curves
                          ? Named{"envelopes and shapes", with_shapes(envelopes, kShapes, data)}
                          : Named{"gentle envelopes and warp", with_warp(drafts[1].second, data)};
  std::ranges::move(
      optimise_all({{"envelopes and warp", with_warp(envelopes, data)}, other}, design, context),
      std::back_inserter(drafts));
  return drafts;
}

}  // namespace

MixtureCandidates fit_mixtures(const TrainingData& data, const Rows& rows,
                               const std::vector<Fold>& folds, bool every_kind,
                               const Context& context) {
  const Design design(rows);
  StructureSearch search(data, design, context);
  const Draft plain = search.plain();
  const auto [stationary, runner_up] = search.grown(plain);
  std::vector<Named> drafts = {{"stationary", stationary}};
  if (!folds.empty()) {
    if (context.options.mixture.envelopes) {
      std::ranges::move(nonstationary_drafts(stationary, data, design, every_kind, context),
                        std::back_inserter(drafts));
    }
    if (runner_up.objective != stationary.objective)
      drafts.emplace_back("stationary, second smoothness", runner_up);
    if (every_kind && plain.objective != stationary.objective) drafts.emplace_back("matern", plain);
  }

  MixtureCandidates result{{}, stationary, search.whole_mean(stationary)};
  const auto member_of = [&](const Draft& draft) {
    Member member = draft.member(data, context.options.grid);
    member.mean = search.whole_mean(draft);
    return member;
  };
  for (const auto& [name, draft] : drafts) {
    result.candidates.push_back(
        {name, {member_of(draft)}, std::vector<Moments>(folds.size()), {draft.history}});
  }
  std::vector<Design> designs;
  designs.reserve(folds.size());
  for (const Fold& fold : folds) designs.emplace_back(fold.training);
  std::atomic<int64_t> done = 0;
  const size_t tasks = drafts.size() * folds.size();
  for_each_in_parallel(tasks, [&](size_t task) {
    const auto& [name, draft] = drafts[task / folds.size()];
    const size_t fold = task % folds.size();
    Member member = member_of(optimised(
        draft, designs[fold], {fmt::format("{}, fold {}", name, fold), 0.1, 40, true}, context));
    member.condition(folds[fold].training);
    result.candidates[task / folds.size()].held_out[fold] = folds[fold].predict(member);
    context.monitor.progress("testing on held-out blocks", ++done, static_cast<int64_t>(tasks),
                             std::nan(""));
  });
  return result;
}

}  // namespace loeve
