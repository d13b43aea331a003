#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/loo_scores.hpp"

namespace loeve {

// Intervention analysis (de Jong and Penzer, 1998). Proposers suggest columns for the mean, and one
// search scores them and takes the best.

struct Proposal {
  Tensor column;  ///< At the rows, (n,).
  double cost;    ///< As in `Move`.
  /// Puts it into a spec, given about its weight and the log evidence that it gains.
  std::function<void(SeriesSpec&, double size, double gain)> add;
  /// What it would gain if all its occasions were like the typical one.
  double typical_gain = HUGE_VAL;
  double variance = 1;  ///< Of the errors about it, over that which the spec expects.
};
using Proposer = std::vector<Proposal> (*)(const SeriesSpec&, const LooScores&,
                                           const TrainingData&);

/// The log evidence that the best of so many proposals must gain.
inline double event_cost(double rivals) {
  return std::log(rivals) + series::kEventCost;
}

/// The spec with up to `most` proposals that seem to pay, which is not yet fitted; nothing if none
/// does. The trusted rows count as if they had not been discounted.
std::optional<Move<SeriesSpec>> with_interventions(const SeriesSpec& spec,
                                                   const std::vector<Proposer>& proposers,
                                                   const Rows& rows, const Tensor& is_trusted,
                                                   const TrainingData& data,
                                                   int64_t most = series::kMostInterventions);

/// Peaks and dips that are too brief for harmonics, in each cycle and in each usual period.
std::vector<Proposal> propose_pulses(const SeriesSpec& spec, const LooScores& scores,
                                     const TrainingData& data);

/// Whether the rows are dated, and a day apart or less, as the next two need.
bool has_days(const TrainingData& data);
/// Days that come once a year.
std::vector<Proposal> propose_dates(const SeriesSpec& spec, const LooScores& scores,
                                    const TrainingData& data);
std::vector<Proposal> propose_month_days(const SeriesSpec& spec, const LooScores& scores,
                                         const TrainingData& data);

/// Sudden moves, which stay or fade.
std::vector<Proposal> propose_jumps(const SeriesSpec& spec, const LooScores& scores,
                                    const TrainingData& data);
/// The spec in which no jump fades, and that without the jumps which no longer pay.
std::vector<Move<SeriesSpec>> simpler_jumps(SeriesSpec spec, const TrainingData& data,
                                            const SearchDriver<SeriesSpec>& driver);
/// Keeps the jumps that no row up to the origin has seen out of every row's prediction.
void forget_jumps_after(SeriesSpec& spec, double origin);
/// A large jump makes the rows beside it look wild, and once they are discounted its place is
/// blurred or lost. This marks the wild rows that have a wild neighbour.
Tensor may_hide_jump(const Tensor& wild_sds);
/// Marks about `most` rows on which to judge jumps: evenly spread windows, and others about the
/// spec's own jumps and about the rows that surprise it most.
Tensor rows_for_jumps(const SeriesSpec& spec, const Rows& rows, int64_t most);

}  // namespace loeve
