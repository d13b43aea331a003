#include "models/series/search/structure_search.hpp"

#include "gp/search/likelihood_search.hpp"
#include "models/series/search/covariate_search.hpp"
#include "models/series/search/cycle_search.hpp"
#include "models/series/search/daily_variance.hpp"
#include "models/series/search/day_shape.hpp"
#include "models/series/search/interventions.hpp"
#include "models/series/search/mean_curve.hpp"
#include "models/series/search/peak_search.hpp"
#include "models/series/search/series_priors.hpp"

namespace loeve {
namespace {

struct PreliminaryMixture {
  SeriesSpec spec;
  const TrainingData* data;
  const Context* context;

  void fit(const Rows& rows, const std::string& stage) {
    const GroupedRows design(subsampled(rows, data->plan.structure_rows));
    Effort effort = series::kSearchEffort;
    effort.is_refit = true;
    spec = optimised(spec, design, stage, effort, *context);
    if (!data->has_curves || spec.mean.curve) return;
    spec.mean =
        visible_part(choose_mean_curve(spec, design, *data, context->options.grid), spec, design);
    spec = optimised(spec, design, stage + " about the mean", series::kSearchEffort, *context);
  }

  Cavities cavities(const Rows& rows) const {
    const auto [moments, objective] = spec.leave_one_out(GroupedRows({}, rows));
    return {moments, objective};
  }
};

/// The steps of `find_structure`. Each keeps what gains more log evidence than it costs.
class StructureSearch {
 public:
  StructureSearch(const TrainingData& data, const Context& context)
      : data_(data),
        context_(context),
        likelihood_(
            data,
            {with_known_periods(
                 data.has_curves ? plain_spec(2, data) : with_holidays(structural_spec(data), data),
                 data),
             &data, &context},
            context) {}

  const SeriesSpec& spec() const { return likelihood_.model().spec; }
  FoundStructure result() const { return {spec(), likelihood_.observed()}; }

  void choose_likelihood() { likelihood_.choose(stage("round")); }

  /// Says whether there were any. Under `until_day` it stops once there is a day whose variance or
  /// covariates are yet to be known, since their changes would pass for further cycles.
  bool add_cycles(bool until_day) {
    return !data_.has_curves && grow("seeking cycles", [&](SeriesSpec& grown, Driver& driver) {
      bool has_grown = add_week(grown, driver);
      while (!(until_day && has_unexplained_day(grown)) && add_cycle(grown, driver)) {
        has_grown = true;
        add_week(grown, driver);
      }
      return has_grown;
    });
  }

  /// What recurs is not wild, so the wild rows are taken at their word.
  void add_events(const std::vector<Proposer>& proposers) {
    while (is_automatic() && data_.rows.size() <= sizes::kMostObservedRows &&
           explain_wild_rows("events", with_interventions(spec(), proposers, likelihood_.rows(),
                                                          likelihood_.wild_sds() != 0, data_)))
      continue;
  }

  void add_jumps() {
    // A meter's large steps are part of its rate.
    while (is_automatic() && !context_.options.rising) {
      const Tensor is_kept = jump_rows();
      const Rows rows = likelihood_.rows().where(is_kept);
      const Tensor is_hiding = may_hide_jump(likelihood_.wild_sds()).masked_select(is_kept);
      // Each hidden jump changes which rows are wild, so those come one at a time.
      if (any_true(is_hiding) &&
          explain_wild_rows("a hidden jump",
                            with_interventions(spec(), {propose_jumps}, rows, is_hiding, data_, 1)))
        continue;
      // A walk stands in for all the others at once, so they are fitted and judged together.
      const auto move =
          with_interventions(spec(), {propose_jumps}, rows, at::zeros_like(is_hiding), data_);
      const auto takes_it = [&](SeriesSpec& grown, Driver& driver) {
        return takes_on_jump_rows(grown, {move.value()}, driver);
      };
      if (!move || !grow("seeking jumps", takes_it, rows)) return;
    }
  }

  void prune_jumps() {
    const auto prunes = [&](SeriesSpec& grown, Driver& driver) {
      const Moves moves = simpler_jumps(grown, data_, driver);
      return !moves.empty() && takes_on_jump_rows(grown, moves, driver);
    };
    while (spec().effect<Jumps>() != nullptr &&
           grow("testing jumps", prunes, likelihood_.rows().where(jump_rows())))
      continue;
  }

  void add_holiday_flags() {
    for (const SeriesSpec& flagged : with_holiday_flags(spec(), data_)) {
      grow("testing a flag", [&](SeriesSpec& grown, Driver& driver) {
        const double before = std::exchange(grown, driver.best_start({flagged})).objective;
        // A flag that the rows cannot judge is taken at its word.
        return grown.objective < before + series::kUsualCost;
      });
    }
  }

  void add_daily_variance() { take_best("seeking a daily variance", daily_variance_moves); }
  void add_odd_days() { take_best("seeking odd days", odd_day_moves); }

  void add_covariate_forms() {
    if (spec().effect<NumericCovariate>() == nullptr) return;
    grow("seeking covariates' forms", [&](SeriesSpec& grown, Driver& driver) {
      return driver.take_best(
          grown, covariate_form_moves(grown, shaped_period(grown, data_), data_, driver));
    });
  }

  /// Only the default looks for more than cycles, and only in one series.
  bool is_automatic() const { return data_.plan.is_automatic && !data_.has_curves; }

 private:
  using Driver = SearchDriver<SeriesSpec>;
  using Moves = Driver::Moves;

  /// No two stages may have one name.
  std::string stage(const std::string& name) { return fmt::format("{} {}", name, ++stages_); }

  /// Lets `step` change the spec, and keeps that if it says so. By default it gets the usual rows.
  bool grow(const std::string& name, const std::function<bool(SeriesSpec&, Driver&)>& step,
            const Rows& rows = {}) {
    const GroupedRows design(
        rows.size() > 0 ? rows : subsampled(likelihood_.rows(), data_.plan.structure_rows));
    Driver driver(stage(name), design, series::kSearchEffort, context_);
    SeriesSpec grown = driver.best_start({spec()});
    if (!step(grown, driver)) return false;
    likelihood_.replace({grown, &data_, &context_});
    return true;
  }

  void take_best(const std::string& name,
                 const std::function<Moves(const SeriesSpec&, const TrainingData&)>& moves_of) {
    const Moves moves = moves_of(spec(), data_);
    if (!moves.empty())
      grow(name, [&](SeriesSpec& grown, Driver& driver) { return driver.take_best(grown, moves); });
  }

  Tensor jump_rows() const {
    return rows_for_jumps(spec(), likelihood_.rows(), data_.plan.structure_rows);
  }

  /// A move on other rows than the last fit's must not take the credit for fitting those.
  bool takes_on_jump_rows(SeriesSpec& grown, const Moves& moves, Driver& driver) const {
    if (data_.rows.size() > data_.plan.structure_rows) grown = driver.fitted(grown);
    return driver.take_best(grown, moves);
  }

  /// Takes a move if it explains the rows better than discounting them does.
  bool explain_wild_rows(const std::string& name, const std::optional<Move<SeriesSpec>>& move) {
    return move && likelihood_.take({move->spec, &data_, &context_}, move->cost, stage(name));
  }

  bool has_unexplained_day(const SeriesSpec& grown) const {
    return is_automatic() &&
           (grown.has_day_types() ||
            (grown.effect<NumericCovariate>() != nullptr && shaped_period(grown, data_) > 0));
  }

  /// A week's terms shrink away where they are not needed, so dates get one without a contest.
  bool add_week(SeriesSpec& grown, Driver& driver) const {
    const std::optional<SeriesSpec> weekly =
        is_automatic() ? with_week(grown, data_) : std::nullopt;
    if (!weekly) return false;
    const SeriesSpec before = grown;
    const double cost = data_.schema.x[0].is_date ? -kInfinity : series::kUsualCost;
    if (!driver.take_best(grown, {{*weekly, cost}})) return false;
    grown.note_gains(before);
    return true;
  }

  /// A resonance may narrow onto an exact period. It also covers two close cycles better than
  /// either does alone, though worse than both.
  bool imitates_cycles(const Move<SeriesSpec>& move, const Move<SeriesSpec>& next,
                       Driver& driver) const {
    const SeriesSpec::Component& added = move.spec.parts.back();
    if (added.kind != SeriesSpec::Component::kPeak ||
        added.cycle + 1 < std::ssize(move.spec.cycles))
      return false;
    const Parameter& other = next.spec.parts.back().frequency;
    if (other.is_fixed() &&
        std::max(std::exp(-added.log_length.value), std::abs(added.frequency.value - other.value)) <
            data_.sampling.bin() * series::kDriftOfSamePeriod)
      return true;
    const Moves pairs = driver.compare(cycle_moves(next.spec, driver.design(), data_));
    return !pairs.empty() && pairs[0].loss() + next.cost < move.loss();
  }

  bool add_cycle(SeriesSpec& grown, Driver& driver) const {
    if (std::ranges::count_if(grown.parts, &SeriesSpec::Component::is_peak) >=
        std::min(series::kMostCycles, context_.options.mixture.max_peaks))
      return false;
    Moves moves = cycle_moves(grown, driver.design(), data_);
    // A resonance has a broad peak, which a cycle with many harmonics would only imitate.
    if (!moves.empty() && grown.seasonality() == nullptr)
      std::ranges::move(peak_moves(grown, data_, driver, data_.sampling.bin() / 2),
                        std::back_inserter(moves));
    moves = driver.compare(moves, grown.objective);
    std::erase_if(moves, [&](const auto& move) { return !(move.loss() < grown.objective); });
    if (moves.empty()) return false;
    SeriesSpec best =
        moves[moves.size() > 1 && imitates_cycles(moves[0], moves[1], driver) ? 1 : 0].spec;
    best.note_gains(grown);
    grown = best;
    return true;
  }

  const TrainingData& data_;
  const Context& context_;
  LikelihoodSearch<PreliminaryMixture> likelihood_;
  int stages_ = 0;
};

}  // namespace

FoundStructure find_structure(const TrainingData& data, const Context& context) {
  StructureSearch search(data, context);
  // A day of each month would pass for a cycle, and a sharp cycle for wild rows.
  if (has_days(data)) search.add_events({propose_month_days});
  search.add_cycles(/*until_day=*/true);
  search.choose_likelihood();
  if (search.is_automatic()) {
    search.add_events({propose_pulses, propose_dates, propose_month_days});
    search.add_holiday_flags();
    search.add_daily_variance();
    search.add_covariate_forms();
    // A heat wave is odd only as far as the covariates do not explain it.
    search.add_odd_days();
  }
  do {
    search.add_jumps();
  } while (search.add_cycles(/*until_day=*/false));
  search.choose_likelihood();
  search.prune_jumps();
  return search.result();
}

double loss_with_cycles(TrainingData data, const Context& context) {
  data.plan.observes = false;
  StructureSearch search(data, context);
  search.add_cycles(/*until_day=*/true);
  return search.spec().objective;
}

}  // namespace loeve
