#include "models/series/search/interventions.hpp"

namespace loeve {

std::optional<Move<SeriesSpec>> with_interventions(const SeriesSpec& spec,
                                                   const std::vector<Proposer>& proposers,
                                                   const Rows& rows, const Tensor& is_trusted,
                                                   const TrainingData& data, int64_t most) {
  using namespace series;
  Move<SeriesSpec> move{spec};
  const GroupedRows design({}, rows);
  const GroupedRows trusting({}, rows.with(rows.y(), rows.error() * ~is_trusted));
  while (move.spec.interventions < std::min(spec.interventions + most, kMostInterventions)) {
    const LooScores scores(move.spec, design, is_trusted);
    std::vector<Proposal> all;
    for (const Proposer propose : proposers)
      std::ranges::move(propose(move.spec, scores, data), std::back_inserter(all));
    if (all.empty()) break;
    std::vector<Tensor> columns;
    std::ranges::transform(all, std::back_inserter(columns), &Proposal::column);
    const std::vector<ColumnScore> found = move.spec.score(trusting, at::stack(columns, 1));
    const auto gain_of = [&](size_t i) {
      return std::min(kRefitGain * all[i].typical_gain, found[i].gain);
    };
    const auto cost_of = [&](size_t i) { return all[i].cost * all[i].variance; };
    size_t best = 0;
    for (size_t i = 1; i < all.size(); ++i) {
      if (gain_of(i) - cost_of(i) > gain_of(best) - cost_of(best)) best = i;
    }
    // Only the first may count on the fit that follows, which judges them all together.
    if (!((move.cost == 0 ? kRefitGain : 1) * gain_of(best) > cost_of(best))) break;
    all[best].add(move.spec, std::abs(found[best].weight), gain_of(best));
    ++move.spec.interventions;
    move.cost += cost_of(best);
  }
  return move.cost > 0 ? std::optional(move) : std::nullopt;
}

}  // namespace loeve
