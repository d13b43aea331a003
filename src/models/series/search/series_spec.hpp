#pragma once

#include <map>
#include "data/calendar/date_rules.hpp"
#include "gp/mean/calendar_days.hpp"
#include "gp/mean/covariates.hpp"
#include "gp/mean/jumps.hpp"
#include "gp/posterior.hpp"
#include "gp/structure.hpp"
#include "gp/training_data.hpp"
#include "models/series/search/constants.hpp"
#include "models/series/series_mixture.hpp"

namespace loeve {

/// A mixture while it is being built: its structure, its parameters and their priors.
struct SeriesSpec : Optimum {
  using Design = GroupedRows;

  /// Makes a peak a waveform: peaks at k times its frequency, for k = 1 … H, with the sd
  /// sd·k^(−decay)·exp(deviation_k) and the lengthscale ℓ·k^(−broadening).
  struct HarmonicProfile {
    Parameter decay = Parameter::fixed(0);
    Parameter broadening = Parameter::fixed(0);
    std::vector<Parameter> deviations = {Parameter::fixed(0)};
  };
  struct Component {
    enum Kind {
      kWalk,  ///< The three bases of the structural model.
      kTrend,
      kMemory,
      kBase,
      kFaint,  ///< A base that its prior holds slow and weak: the hypothesis of noise alone.
      kPeak,
      kCycle,  ///< A waveform that the search for structure found, or that the user gave.
    };
    int64_t order;
    Kind kind;
    Parameter log_sd;
    Parameter log_length;
    Parameter frequency = Parameter::fixed(0);
    HarmonicProfile profile;
    int64_t cycle = SeriesMixture::kBase;  ///< A peak's number in the `Structure`.
    /// Its own weights of the variance's basis, on top of the shared ones.
    std::vector<Parameter> variance;
    bool follows_day = false;  ///< Whether it takes the shared weights of the periodic columns.
    double highest_cosine = HUGE_VAL;  ///< It takes less and less of the cosines past this one.

    bool is_peak() const { return kind >= kPeak; }
    int64_t harmonics() const { return std::ssize(profile.deviations); }
  };
  /// The variances of its weights are the squares of the term's own sds, plus each row of
  /// `profiles` times the square of its learned sd.
  struct LearnedTerm {
    MeanTerm term;
    Tensor profiles;  ///< (groups, columns); undefined for no groups.
    std::vector<Parameter> log_sds;
  };

  /// Every log sd is a constant plus a weighted sum of these columns: the periodic ones, and then
  /// cosines along x, which make the envelopes. A list of weights may end early.
  struct VarianceBasis {
    PeriodicVariance periodic;
    int64_t cosines = 0;

    int64_t columns() const { return periodic.columns() + cosines; }
  };

  /// How a cycle came to be taken. Both numbers are in nats.
  struct CycleTest {
    double cost = 0;  ///< Of choosing its period among all that were tried.
    std::optional<double> gain;
    bool is_expected = false;  ///< Whether the calendar or custom speaks for it.
    bool is_given = false;

    bool is_sure() const { return is_given || (is_expected && gain > series::kSureGain); }
  };

  std::vector<Component> parts;
  Parameter log_noise;
  VarianceBasis variance_basis;
  std::vector<Parameter> shared_variance;
  std::vector<Parameter> noise_variance;
  std::vector<Parameter> warp;    ///< Cosine terms of the log speed.
  Tensor shape_terms;             ///< (cosines, terms): the functions that each shape is a sum of.
  std::vector<Parameter> shapes;  ///< (terms, `shape_count`)
  int64_t shape_count = 0;
  MeanBasis mean;                         ///< Without its terms.
  std::optional<Parameter> log_drift_sd;  ///< Of a slope whose prior is learned.
  std::vector<LearnedTerm> terms;
  std::vector<CycleTest> cycles;  ///< By their numbers, with those that were dropped.
  std::vector<DateRule> dates;    ///< Those that were found.
  int64_t interventions = 0;      ///< How many were ever added.

  /// Those that are not fixed.
  std::vector<Parameter*> parameters();
  Objective likelihood(const GroupedRows& design) const;
  /// Whether deterministic seasonality makes each step of a fit on these rows dear.
  bool is_costly(const GroupedRows& design) const;
  double tolerance_factor(const GroupedRows& design) const;

  // `SeriesProblem` answers these four, for the parameters as they stand.
  std::vector<GroupedRows::Innovations> innovations(const GroupedRows& design) const;
  /// With the objective.
  std::pair<Moments, double> leave_one_out(const GroupedRows& design) const;
  Moments predict(const GroupedRows& design, std::span<const int64_t> hidden) const;
  std::vector<ColumnScore> score(const GroupedRows& design, const Tensor& columns) const;

  std::pair<SeriesMixture, Noise> mixture_and_noise() const;
  /// Not yet conditioned. Its sample paths resolve rows that lie `spacing` apart.
  FittedProcess member(double spacing = 1) const;

  /// Its cycles. The curvature of the objective gives the sd of each free frequency.
  Structure structure(const GroupedRows& design) const;

  /// The first effect of a class, or null.
  template <typename Kind>
  const Kind* effect() const {
    for (const LearnedTerm& learned : terms) {
      if (const Kind* found = learned.term.as<Kind>()) return found;
    }
    return nullptr;
  }
  /// Whether its warp is one steady change of speed, which a forecast can carry on.
  bool drifts() const { return warp.size() == 1; }
  /// Its longer cycle that does not drift, or null.
  const Periodic* seasonality() const;
  /// Whether its day has a shape that follows the week.
  bool has_day_types() const {
    return effect<DayTypes>() != nullptr && effect<DayTypes>()->harmonics() > 0;
  }
  /// Removes the first term of a class.
  template <typename Kind>
  std::optional<LearnedTerm> take_out() {
    const auto found = std::ranges::find_if(
        terms, [](const LearnedTerm& one) { return one.term.as<Kind>() != nullptr; });
    if (found == terms.end()) return std::nullopt;
    LearnedTerm taken = std::move(*found);
    terms.erase(found);
    return taken;
  }
  /// The base of this kind, which it must have.
  Component& base(Component::Kind kind) {
    return *std::ranges::find(parts, kind, &Component::kind);
  }
  /// The shared weights of the variance's basis, the noise's, and each part's.
  std::vector<std::vector<Parameter>*> variance_weights();
  /// Gives the number of a new cycle.
  int64_t name_cycle(const CycleTest& test) {
    cycles.push_back(test);
    return std::ssize(cycles) - 1;
  }
  /// Sets the gain of the cycles that were named since the spec was `before`.
  void note_gains(const SeriesSpec& before);
  /// The frequency of each cycle that it has, by its number.
  std::map<int64_t, double> frequencies() const;
  /// The states of the recursion that peaks and cycles take.
  int64_t cycle_states() const;
};

}  // namespace loeve
