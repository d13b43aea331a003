#pragma once

#include <fmt/format.h>
#include <concepts>
#include "core/parallel.hpp"
#include "gp/parameters.hpp"
#include "gp/validation/folds.hpp"
#include "loeve/error.hpp"

namespace loeve {

/// A model while it is being built: its structure, its free parameters and their priors.
/// `likelihood` gives the negative log marginal likelihood of those parameters on laid-out rows.
template <typename Spec>
concept ModelSpec = std::derived_from<Spec, Optimum> &&
    requires(Spec spec, const typename Spec::Design& design) {
  { spec.parameters() } -> std::same_as<std::vector<Parameter*>>;
  { spec.likelihood(design) } -> std::convertible_to<Objective>;
  { spec.tolerance_factor(design) } -> std::same_as<double>;
};

template <ModelSpec Spec>
Objective objective_of(Spec spec, const typename Spec::Design& design) {
  return with_prior(spec.parameters(), spec.likelihood(design));
}

template <ModelSpec Spec>
Spec optimised(Spec spec, const typename Spec::Design& design, const std::string& stage,
               Effort effort, const Context& context) {
  effort.tolerance *= spec.tolerance_factor(design);
  optimise(spec.parameters(), spec, objective_of(spec, design), stage, effort, context);
  return spec;
}

/// A changed spec, and the log evidence that it must gain to be kept.
template <ModelSpec Spec>
struct Move {
  Spec spec;
  double cost = 0;

  double loss() const { return spec.objective + cost; }
};

/// Compares moves by their evidence, for series and fields alike. The design must outlive it.
template <ModelSpec Spec>
class SearchDriver {
 public:
  using Moves = std::vector<Move<Spec>>;

  /// `name` opens the names of its stages.
  SearchDriver(std::string name, const typename Spec::Design& design, Effort effort,
               const Context& context)
      : name_(std::move(name)), design_(design), effort_(effort), context_(context) {}

  const typename Spec::Design& design() const { return design_; }

  /// Optimises the moves side by side, and sorts them from best to worst. One that cannot get below
  /// `bar` with its cost is left unfinished.
  Moves compare(Moves moves, double bar = std::numeric_limits<double>::infinity()) {
    const int64_t round = ++round_;
    for_each_in_parallel(moves.size(), [&](size_t i) {
      Effort effort = effort_;
      effort.bar = bar - moves[i].cost;
      moves[i].spec = optimised(std::move(moves[i].spec), design_,
                                fmt::format("{}, {}.{}", name_, round, i), effort, context_);
    });
    std::ranges::stable_sort(moves, {}, &Move<Spec>::loss);
    return moves;
  }

  Spec fitted(Spec spec) { return compare({{std::move(spec)}})[0].spec; }

  /// Replaces the spec by the best move, if that gains more than it costs.
  bool take_best(Spec& spec, Moves moves) {
    moves = compare(std::move(moves), spec.objective);
    if (moves.empty() || moves[0].loss() >= spec.objective) return false;
    spec = std::move(moves[0].spec);
    return true;
  }

  /// Of specs that differ in their values alone, the best as it stands, with its objective.
  Spec best_start(std::vector<Spec> starts) const {
    const Objective objective = objective_of(starts[0], design_);
    for (Spec& start : starts) {
      const double value = objective(gather(start.parameters()), {});
      start.objective = std::isfinite(value) ? value : std::numeric_limits<double>::infinity();
    }
    return *std::ranges::min_element(starts, {}, &Spec::objective);
  }

 private:
  std::string name_;
  const typename Spec::Design& design_;
  Effort effort_;
  const Context& context_;
  int64_t round_ = 0;
};

/// A spec that is to be a candidate.
template <ModelSpec Spec>
struct Named {
  std::string name;
  Spec spec;
  bool is_stationary = false;
  /// As in `Candidate`. Nothing for one that only fills gaps.
  std::optional<double> forecast_prior;
  double least_weight = 0;  ///< As in `Candidate`.
};

/// Optimises the specs side by side.
template <ModelSpec Spec>
std::vector<Named<Spec>> optimised(std::vector<Named<Spec>> all,
                                   const typename Spec::Design& design, const Effort& effort,
                                   const Context& context) {
  for_each_in_parallel(all.size(), [&](size_t i) {
    all[i].spec = optimised(all[i].spec, design, "fitting " + all[i].name, effort, context);
  });
  return all;
}

/// For each spec, `predict(spec, fold)` after a refit on each fold's design. With no iterations,
/// the spec stays as it is.
template <ModelSpec Spec, typename Predict>
std::vector<std::vector<Moments>> refit_on_folds(const std::vector<Named<Spec>>& all,
                                                 const std::vector<typename Spec::Design>& designs,
                                                 const std::string& stage, const Effort& effort,
                                                 const Context& context, const Predict& predict) {
  std::vector predictions(all.size(), std::vector<Moments>(designs.size()));
  for_each_in_parallel(all.size() * designs.size(), [&](size_t task) {
    if (context.monitor.stop_requested()) throw Interrupted();
    const Named<Spec>& one = all[task / designs.size()];
    const size_t fold = task % designs.size();
    predictions[task / designs.size()][fold] =
        predict(effort.iterations == 0
                    ? one.spec
                    : optimised(one.spec, designs[fold],
                                fmt::format("{}, {} {}", stage, one.name, fold), effort, context),
                fold);
  });
  return predictions;
}

}  // namespace loeve
