#include "models/evolutionary/base/lattice_fit.hpp"

#include <algorithm>
#include <optional>

#include "models/evolutionary/base/innovations.hpp"

namespace loeve::banded {
namespace {

/// A new stage is regressed again while some angle still moves this far, up to so many times.
constexpr double kSettledAngle = 0.3;
constexpr int kMostScoringSteps = 5;
constexpr double kMostCorrelation = 1 - 1e-9;
/// The filter keeps so many stages past the last that is likelier than not to matter.
constexpr int64_t kSpareStages = 2;
/// More sweeps gained nothing on generated processes.
constexpr int kSweeps = 2;
/// The evidence is known only to within about so many nats.
constexpr double kEvidenceError = 20;

/// The belief about stage m from Burg's pairs of a forward and a backward error. Its angle is half
/// the log of the power of their sums over that of their differences.
std::pair<CurveData, CurvePosterior> new_stage(const Knots& knots, int64_t m, const Values& forward,
                                               const Values& backward,
                                               std::span<const double> trust,
                                               const CurvePrior& prior) {
  const Stretch pairs{m / 2, std::ssize(forward) - m};
  const auto power_of = [&](double sign) {
    return knot_sums(knots, pairs, [&](int64_t i) {
      const double both = forward[m + i] + sign * backward[i];
      return trust[m + i] * both * both;
    });
  };
  const Values counts = knot_sums(knots, pairs, [&](int64_t i) { return trust[m + i]; });
  const Values sums = power_of(1);
  const Values differences = power_of(-1);
  Values angles(knots.count(), std::log(sum_of(sums) / sum_of(differences)) / 2);
  for (int step = 1;; ++step) {
    CurveData data{counts, counts};
    for (int64_t q = 0; q < knots.count(); ++q) {
      const double turn = std::exp(angles[q]);
      data.precision[q] = sums[q] / turn + differences[q] * turn;
      data.shift[q] = sums[q] / turn - differences[q] * turn;
    }
    // Loud stretches would otherwise decide for the quiet ones.
    const Values power = local_ratio(knots, data.precision, counts);
    const Values left = local_ratio(knots, data.shift, data.precision);
    for (int64_t q = 0; q < knots.count(); ++q) {
      // Scoring alone would move an angle by 1 at most.
      const double correlation = std::clamp(left[q], -kMostCorrelation, kMostCorrelation);
      data.precision[q] /= power[q];
      data.shift[q] = data.shift[q] / power[q] +
                      data.precision[q] * (angles[q] + std::atanh(correlation) - correlation);
    }
    CurvePosterior posterior(data, prior);
    if (step == kMostScoringSteps ||
        std::ranges::equal(angles, posterior.mean(),
                           [](double a, double b) { return std::abs(a - b) < kSettledAngle; }))
      return {std::move(data), std::move(posterior)};
    angles = posterior.mean();
  }
}

/// One stage at its posterior mean, with its rotations written out for each pair of cells.
struct Stage {
  Stage(const Knots& knots, int64_t m, int64_t cells, CurveData given,
        const CurvePosterior& posterior)
      : data(std::move(given)),
        angles(posterior.mean()),
        complexity(posterior.complexity()),
        is_idle(posterior.chance_of_zero() > 0.5),
        sinh(cells - m),
        cosh(cells - m) {
    Values at_knots = angles;
    for (double& value : at_knots) value = std::sinh(value);
    knots.spread(at_knots.data(), {m / 2, cells - m}, sinh.data());
    loops::cosh_from_sinh(sinh.data(), cosh.data(), cells - m);
  }

  /// The forward errors start at cell 0.
  void rotate(Values& forward, Values& backward) const {
    loops::rotate({sinh.data(), cosh.data(), std::ssize(sinh)},
                  {&forward[forward.size() - sinh.size()], backward.data()});
  }

  CurveData data;
  Values angles;
  double complexity;
  bool is_idle;
  Values sinh;
  Values cosh;
};

class LatticeFit {
 public:
  /// Adds the stages one after another.
  LatticeFit(const Knots& knots, const Records& records, int64_t most_order, bool may_move)
      : knots_(knots.hop() * records.count, knots.count()),
        stride_(records.count),
        values_(records.values),
        cells_(std::ssize(values_)) {
    Values forward = values_;
    Values backward = values_;
    CurvePrior prior = CurvePrior::of_first_stage(knots.count(), may_move);
    int64_t order = 0;
    for (int64_t m = 1; m <= most_order; ++m) {
      const auto [data, posterior] =
          new_stage(knots_, m * stride_, forward, backward, records.trust, prior);
      prior = posterior.prior_of_next_stage();
      stages_.emplace_back(knots_, m * stride_, cells_, data, posterior).rotate(forward, backward);
      if (!stages_.back().is_idle) order = m;
    }
    stages_.erase(stages_.begin() + std::min(most_order, order + kSpareStages), stages_.end());
    find_errors();
    innovations_.emplace(knots_, errors_, records.trust);
  }

  /// Fits each stage again, given the others, unless that loses evidence. The errors
  /// are linear in one stage's partial correlation.
  std::pair<LatticeData, double> refined() {
    std::pair best(data(), log_evidence());
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      Values forward = values_;
      Values backward = values_;
      CurvePrior prior = CurvePrior::of_first_stage(knots_.count());
      for (int64_t m = 1; m <= std::ssize(stages_); ++m) {
        prior = refit_stage(m, slope_of_errors(m, forward, backward), prior);
        stages_[m - 1].rotate(forward, backward);
      }
      find_errors();
      innovations_->fit(errors_);
      if (!(log_evidence() > best.second - kEvidenceError)) break;
      best = {data(), log_evidence()};
    }
    return best;
  }

  double log_evidence() const {
    double sum = innovations_->log_evidence();
    for (const Stage& stage : stages_) sum -= stage.complexity;
    return sum;
  }

  LatticeData data() const {
    LatticeData all{
        {knots_.hop() / stride_, knots_.count()}, {}, innovations_->data(), innovations_->centre()};
    for (const Stage& stage : stages_) all.stages.push_back(stage.data);
    return all;
  }

 private:
  void find_errors() {
    errors_ = values_;
    Values backward = values_;
    std::vector<Values> angles;
    for (const Stage& stage : stages_) {
      stage.rotate(errors_, backward);
      angles.push_back(stage.angles);
    }
    inverse_gain_ = cascade_with(knots_, angles, Values(knots_.count()))[1].inverse_sd({0, cells_});
    loops::multiply(inverse_gain_.data(), errors_.data(), cells_);
  }

  /// In the angle of stage m, which gets these errors from the stages before it.
  Values slope_of_errors(int64_t m, const Values& forward, const Values& backward) const {
    Values slope(cells_);
    Values of_backward(cells_);
    for (int64_t i = 0, lag = m * stride_; i < cells_ - lag; ++i) {
      slope[lag + i] = -backward[i] / stages_[m - 1].cosh[i];
      of_backward[i] = -forward[lag + i] / stages_[m - 1].cosh[i];
    }
    for (const Stage& later : std::span(stages_).subspan(m)) {
      if (!later.is_idle) later.rotate(slope, of_backward);
    }
    loops::multiply(inverse_gain_.data(), slope.data(), cells_);
    return slope;
  }

  /// Gives the prior of the next stage.
  CurvePrior refit_stage(int64_t m, const Values& slope, const CurvePrior& prior) {
    Stage& stage = stages_[m - 1];
    const Values& weights = innovations_->weights();
    const Stretch cells{-(m * stride_ / 2), cells_};
    CurveData data{
        knot_sums(knots_, cells, [&](int64_t i) { return weights[i] * slope[i] * slope[i]; }),
        knot_sums(knots_, cells, [&](int64_t i) { return -weights[i] * slope[i] * errors_[i]; })};
    for (int64_t q = 0; q < data.size(); ++q) {
      data.precision[q] *= innovations_->efficiency();
      data.shift[q] += data.precision[q] * stage.angles[q];
    }
    const CurvePosterior posterior(data, prior);
    Values moved = posterior.mean();
    for (int64_t q = 0; q < data.size(); ++q)
      moved[q] = (std::tanh(moved[q]) - std::tanh(stage.angles[q])) *
                 std::pow(std::cosh(stage.angles[q]), 2);
    Values change(cells_);
    knots_.spread(moved.data(), cells, change.data());
    for (int64_t i = 0; i < cells_; ++i) errors_[i] += slope[i] * change[i];
    stage = Stage(knots_, m * stride_, cells_, data, posterior);
    return posterior.prior_of_next_stage();
  }

  // Several records are one whose knots and lags are `stride_` times as long.
  Knots knots_;
  int64_t stride_;
  Values values_;
  int64_t cells_;
  std::vector<Stage> stages_;
  Values errors_;        ///< The innovations, in the units of the values.
  Values inverse_gain_;  ///< It takes the last stage's errors to those.
  std::optional<Innovations> innovations_;
};

}  // namespace

LatticeData fit_lattice(const Knots& knots, const Records& records, int64_t most_order) {
  const auto [moving, evidence] =
      LatticeFit(knots, records, most_order, /*may_move=*/true).refined();
  // Early stages can follow chance swings that later ones undo, and no sweep gets out of that.
  LatticeFit still(knots, records, most_order, /*may_move=*/false);
  return still.log_evidence() < evidence ? moving : still.refined().first;
}

LatticeData fit_quick_lattice(const Knots& knots, const Records& records, int64_t most_order) {
  return LatticeFit(knots, records, most_order, /*may_move=*/true).data();
}

LatticeData fit_bold_lattice(const Knots& knots, const Records& records, int64_t most_order) {
  Records doubled = records;
  for (double& weight : doubled.trust) weight *= 2;
  return fit_quick_lattice(knots, doubled, most_order);
}

}  // namespace loeve::banded
