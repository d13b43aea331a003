#pragma once

#include <fmt/format.h>
#include <concepts>
#include "core/parallel.hpp"
#include "gp/search/observation_choices.hpp"
#include "gp/search/observation_constants.hpp"
#include "gp/search/pseudo_observations.hpp"
#include "gp/search/range_choice.hpp"
#include "gp/stage_cache.hpp"
#include "loeve/error.hpp"

namespace loeve {

/// What the other rows predict for each row, with the noise and without the row's error bar.
struct Cavities {
  Moments moments;
  double objective;  ///< The negative log marginal likelihood and prior of all the rows.
};

/// A quick model of the signal. `fit` optimises its parameters, from where they stand.
template <typename Model>
concept PreliminaryModel = std::copyable<Model> && requires(Model model, const Rows& rows) {
  model.fit(rows, std::string());
  { model.cavities(rows) } -> std::same_as<Cavities>;
};

/// Chooses the transform, the rounding and the wild rows by the evidence of the recorded rows,
/// under a model that may grow meanwhile. Unless the plan `observes`, the rows stay as they are.
template <PreliminaryModel Model>
class LikelihoodSearch {
 public:
  /// Fits the model, with no row taken for wild but the gross ones. It keeps both references.
  LikelihoodSearch(const TrainingData& data, const Model& start, const Context& context)
      : data_(data), context_(context), best_{start} {
    if (!data.plan.observes) {
      best_.model.fit(data.rows, "fitting at first");
      return;
    }
    ObservationModel observation = best_.observation = first_model(data, context.options);
    const double turn = observation.range.turn;
    recorded_ = turn > 0 ? with_turns(data.recorded, turn) : data.recorded;
    // A constant says nothing about its noise.
    if (number(recorded_.y().max()) == number(recorded_.y().min())) return;
    transforms_ =
        transforms_to_try(recorded_, observation.range, context.options, data.plan.is_automatic);
    observation.transform = transforms_[0];
    best_ = hypothesis(start, observation);
    const Moments first = settle(best_, "at first");
    const double step = step_of(recorded_.y());
    if (observation.is_robust && observation.step == 0 &&
        observation.transform.kind == Transform::kNone &&
        std::pow(step / best_.scale.unit, 2) / 12 >
            observation::kMaterialRounding * number(first.variance.median())) {
      observation.step = step;
      best_ = hypothesis(start, observation);
      settle(best_, "rounded");
    }
  }

  const Model& model() const { return best_.model; }
  /// Gaussian rows that stand for the recorded ones.
  Rows rows() const { return rows_of(best_); }
  /// As in `TrainingData`.
  Tensor wild_sds() const {
    return best_.sites ? best_.sites->wild_sds() : at::zeros({data_.rows.size()}, kReal);
  }

  /// Takes a model that was fitted to `rows()`.
  void replace(Model grown) {
    best_.model = std::move(grown);
    best_.loss.reset();
    is_chosen_ = false;
  }

  /// Takes a model if it gains more than its cost, once the wild rows are judged anew under it.
  bool take(Model richer, double cost, const std::string& stage) {
    if (!best_.loss) settle(best_, "before " + stage);
    Hypothesis rival = best_;
    rival.model = std::move(richer);
    settle(rival, stage);
    if (rival.loss.value() + cost >= best_.loss.value()) return false;
    best_ = std::move(rival);
    is_chosen_ = false;
    return true;
  }

  /// Compares the transforms that are not yet given up, each with its own wild rows.
  void choose(const std::string& stage) {
    if (!best_.sites || std::exchange(is_chosen_, true)) return;
    seeks_wild_rows_ = true;
    std::vector<Hypothesis> all;
    for (ObservationModel observation = best_.observation;
         const Transform& transform : transforms_) {
      observation.transform = transform;
      all.push_back(transform.kind == best_.observation.transform.kind
                        ? best_
                        : hypothesis(best_.model, observation));
    }
    for_each_in_parallel(all.size(), [&](size_t i) { settle(all[i], stage, 1); });
    const double least = std::ranges::min_element(all, {}, &Hypothesis::loss)->loss.value();
    std::erase_if(all, [&](const Hypothesis& one) {
      return one.loss > least + observation::kHopelessTransform;
    });
    transforms_.clear();
    for (const Hypothesis& one : all) transforms_.push_back(one.observation.transform);
    for_each_in_parallel(all.size(), [&](size_t i) {
      if (!all[i].is_settled) settle(all[i], stage + " again", observation::kRounds - 1);
    });
    best_ = std::move(*std::ranges::min_element(all, {}, &Hypothesis::loss));
  }

  /// The data as the observation model has them.
  TrainingData observed() const {
    TrainingData data = data_;
    data.observation.range = best_.observation.range;
    if (!best_.sites) return data;
    data.recorded = recorded_;
    data.observation = best_.observation;
    data.scaling.y = best_.scale;
    data.rows = rows();
    data.wild_sds = wild_sds();
    return data;
  }

 private:
  struct Hypothesis {
    Model model;
    ObservationModel observation;
    Scale scale;
    std::optional<PseudoObservations> sites;
    std::optional<double> loss;  ///< The negative log evidence of the recorded rows.
    bool is_settled = false;
  };

  Hypothesis hypothesis(const Model& model, const ObservationModel& observation) const {
    const Scale scale = scale_of_z(observation, recorded_);
    return {model, observation, scale,
            PseudoObservations(recorded_, observation, scale, recorded_.size())};
  }

  Rows rows_of(const Hypothesis& one) const { return one.sites ? one.sites->rows() : data_.rows; }

  /// Fits the model and the pseudo-observations to each other in turn. Gives the last predictions.
  Moments settle(Hypothesis& one, const std::string& stage,
                 int rounds = observation::kRounds) const {
    const Transform& transform = one.observation.transform;
    Cavities cavities;
    one.is_settled = false;
    for (int round = 0; round < rounds && !one.is_settled; ++round) {
      one.model.fit(rows_of(one),
                    fmt::format("choosing the noise, {} {} {}", stage, transform.name(), round));
      const double before = round > 0 ? cavities.objective : kInfinity;
      cavities = one.model.cavities(rows_of(one));
      // Rows on the edge of being wild can take turns for ever, without moving the fit.
      const int sweeps =
          before - cavities.objective < observation::kSettledGain ? 0 : observation::kSweeps;
      int sweep = 0;
      for (auto next = one.sites;
           next && sweep < sweeps && next->update(cavities.moments, seeks_wild_rows_); ++sweep) {
        if (context_.monitor.stop_requested()) throw Interrupted();
        one.sites = next;
        cavities = one.model.cavities(rows_of(one));
      }
      one.is_settled = sweep == 0;
    }
    const double loss = cavities.objective + observation::kTransformCosts.at(transform.kind) -
                        (one.sites ? one.sites->log_density_gain(cavities.moments) : 0);
    const bool is_absurd = transforms_.size() > 1 &&
                           overstates_mean(transform, one.scale, cavities.moments, recorded_.y());
    one.loss = std::isfinite(loss) && !is_absurd ? loss : kInfinity;
    return cavities.moments;
  }

  const TrainingData& data_;
  const Context& context_;
  Hypothesis best_;
  Rows recorded_;
  std::vector<Transform> transforms_;
  bool seeks_wild_rows_ = false;
  bool is_chosen_ = false;  ///< Whether the model is as the last choice left it.
};

}  // namespace loeve
