#include "training/mixture_candidates.hpp"

#include "core/knob.hpp"
#include "search/series/series_search.hpp"

namespace loeve {
namespace {

using NamedSeries = Named<SeriesSpec>;

constexpr int64_t kShapes = 4;
/// A row with this error bar, in the model's units, tells nothing, and its prediction from the
/// others keeps ten digits.
constexpr double kHiddenSd = 300;

/// A task's rows laid out among those that it is predicted from, with error bars that hide them.
class HiddenRows {
 public:
  HiddenRows(const Fold& fold, const Fold::Task& task)
      : HiddenRows(fold, fold.has_curves ? task.known : fold.training, task.wanted) {}

  Moments predict(const SeriesSpec& spec) const {
    const Moments all = spec.leave_one_out(design_).first;
    return {all.mean.take(places_), all.variance.take(places_) + error_variance_};
  }

 private:
  HiddenRows(const Fold& fold, const Rows& known, const Rows& wanted)
      : rows_(known.followed_by(
            wanted.with(wanted.y(), at::full({wanted.size()}, kHiddenSd, kReal)))),
        order_(rows_.order()),
        design_(fold.has_curves ? fold.training : Rows(), rows_.take(order_)),
        places_(order_.argsort().slice(0, known.size()) + design_.rows().size() - rows_.size()),
        error_variance_(wanted.error().square()) {}

  Rows rows_;
  Tensor order_;
  GroupedRows design_;
  Tensor places_;
  Tensor error_variance_;
};

std::vector<std::vector<Moments>> predictions_on(const std::vector<Fold>& folds,
                                                 const std::vector<NamedSeries>& specs,
                                                 const std::string& stage, const Effort& effort,
                                                 const Context& context) {
  std::vector<GroupedRows> designs;
  std::vector<std::vector<HiddenRows>> tasks;
  for (const Fold& fold : folds) {
    designs.emplace_back(fold.training);
    tasks.emplace_back();
    for (const Fold::Task& task : fold.tasks) tasks.back().emplace_back(fold, task);
  }
  return refit_on_folds(specs, designs, stage, effort, context,
                        [&](const SeriesSpec& spec, size_t fold) {
                          std::vector<Moments> parts;
                          for (const HiddenRows& task : tasks[fold])
                            parts.push_back(task.predict(spec));
                          return concatenated(parts);
                        });
}

std::vector<NamedSeries> nonstationary_specs(const SeriesSpec& stationary, const TrainingData& data,
                                             const GroupedRows& design, const Context& context) {
  Effort effort = series::kCandidateEffort;
  effort.tolerance = KNOB(cand_tol, 0.05);
  std::vector<NamedSeries> specs =
      optimised<SeriesSpec>({{"envelopes", with_envelopes(stationary, 1, data)},
                             {"gentle envelopes", with_envelopes(stationary, 0.3, data)}},
                            design, effort, context);
  if (context.options.model != "auto" || KNOB(warps, 2) == 0) return specs;
  if (KNOB(warps, 2) == 1 && !data.has_curves) {
    specs.push_back(optimised<SeriesSpec>({{"envelopes and warp", with_warp(specs[0].spec, data)}},
                                          design, effort, context)[0]);
    return specs;
  }
  const NamedSeries other =
      data.has_curves
          ? NamedSeries{"envelopes and shapes", with_shapes(specs[0].spec, kShapes, data)}
          : NamedSeries{"gentle envelopes and warp", with_warp(specs[1].spec, data)};
  std::ranges::move(
      optimised<SeriesSpec>({{"envelopes and warp", with_warp(specs[0].spec, data)}, other}, design,
                            effort, context),
      std::back_inserter(specs));
  return specs;
}

}  // namespace

MixtureCandidates fit_mixtures(const TrainingData& data, const Rows& rows,
                               const SeriesSpec& structure, const TrainingResult& learned,
                               const Context& context) {
  const Options& options = context.options;
  const GroupedRows design(rows);
  SeriesSearch search(data, design, context);
  // A steady cycle has so many columns that a second search would take most of the time.
  const bool is_heavy = structure.effect(Role::kCycle) != nullptr;
  std::vector<NamedSeries> specs;
  if (!is_heavy && KNOB(general, 1) > 0) {
    const SeriesSpec plain = search.plain(structure);
    const auto [stationary, runner_up] = search.grown(plain);
    specs = {{"stationary", stationary, true}};
    if (!learned.folds.empty()) {
      if (options.mixture.envelopes)
        std::ranges::move(nonstationary_specs(stationary, data, design, context),
                          std::back_inserter(specs));
      if (KNOB(second, 1) > 0 && runner_up.objective != stationary.objective)
        specs.push_back({"stationary, second smoothness", runner_up, true});
      if (options.model == "auto" && plain.objective != stationary.objective && KNOB(plain, 1) > 0)
        specs.push_back({"matern", plain, true});
    }
  }
  const size_t first_structural = specs.size();
  if (specs.empty() || (options.model == "auto" && !data.has_curves && !learned.folds.empty())) {
    specs.push_back(
        {"trend and cycles",
         optimised(structure, design, "fitting trend and cycles", {0.05, 50, true}, context),
         true});
    if (options.mixture.envelopes && !learned.folds.empty() && KNOB(struct_env, 0.4) > 0) {
      specs.push_back(
          {"trend and cycles, with envelopes",
           optimised(with_envelopes(specs.back().spec, KNOB(struct_env, 0.4), data), design,
                     "fitting their envelopes", series::kSearchEffort, context)});
    }
  }

  const auto held_out = predictions_on(
      learned.folds, specs, "testing on held-out blocks",
      {KNOB(refit_tol, 0.1), static_cast<int>(is_heavy ? 2 : KNOB(refit, 6)), true}, context);
  // Envelopes and warps that were fitted to all the rows have seen too much of each origin's
  // future.
  std::vector<NamedSeries> forecasters(specs.begin() + static_cast<ptrdiff_t>(first_structural),
                                       specs.end());
  if (first_structural > 0) forecasters.push_back(specs[0]);
  const auto forecasts = predictions_on(
      learned.origins, forecasters, "testing forecasts",
      {KNOB(refit_tol, 0.1), static_cast<int>(is_heavy ? 2 : KNOB(frefit, 6)), true}, context);
  MixtureCandidates result{{}, specs[0].spec, search.whole_mean(specs[0].spec)};
  for (size_t i = 0; i < specs.size(); ++i) {
    const SeriesSpec& spec = specs[i].spec;
    FittedProcess member = spec.member(data.reach(options.grid), data.sampling.spacing);
    if (data.has_curves) member.mean.curve = result.whole_mean.curve;
    result.candidates.push_back({.name = specs[i].name,
                                 .members = {member},
                                 .held_out = held_out[i],
                                 .histories = {to_tensor(spec.history)},
                                 .forecasts = i >= first_structural
                                                  ? forecasts[i - first_structural]
                                              : i == 0 ? forecasts.back()
                                                       : std::vector<Moments>(),
                                 .forecast_prior = i == first_structural  ? KNOB(fprior, 4)
                                                   : i > first_structural ? KNOB(fprior_env, 2)
                                                                          : 0,
                                 .is_stationary = specs[i].is_stationary,
                                 .stop = spec.stop});
  }
  return result;
}

}  // namespace loeve
