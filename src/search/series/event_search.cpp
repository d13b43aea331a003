#include "search/series/event_search.hpp"

#include "data/calendar.hpp"
#include "search/series/constants.hpp"

namespace loeve {
namespace {

/// The gaps with the largest scores get an exact test.
constexpr int64_t kTestedGaps = 8;
/// One row on the far side of a jump could as well be a wild one.
constexpr int64_t kRowsBesideJump = 2;

/// The one of some columns that would gain most as a further part of the mean.
struct BestColumn {
  int64_t index;
  double weight;
  double gain;
};

BestColumn best_column(const SeriesSpec& spec, const GroupedRows& design, const Tensor& columns) {
  const std::vector<ColumnScore> scores = spec.score(design, columns);
  const auto best = std::ranges::max_element(scores, {}, &ColumnScore::gain);
  return {best - scores.begin(), best->weight, best->gain};
}

/// Takes the effect of a kind out of the spec, or gives `otherwise`.
Effect extract(SeriesSpec& spec, const Effect& otherwise) {
  const SeriesSpec::LearnedEffect* present = spec.effect(otherwise.role.kind);
  Effect effect = present != nullptr ? present->effect : otherwise;
  std::erase_if(spec.effects, [&](const auto& learned) {
    return learned.effect.role.kind == otherwise.role.kind;
  });
  return effect;
}

}  // namespace

double jump_cost(int64_t rows) {
  return std::log(rows) + series::kJumpCost;
}

std::vector<Move<SeriesSpec>> jump_moves(const SeriesSpec& spec, const GroupedRows& design) {
  const Rows& rows = design.rows();
  const int64_t n = rows.size();
  SeriesSpec changed = spec;
  Effect jumps =
      extract(changed, {{Role::kJumps}, at::zeros({0, 2}, kReal), at::zeros({0}, kReal)});
  if (jumps.keys.size(0) >= std::min(series::kMostJumps, n / 15)) return {};

  // A step after row i changes the log likelihood in proportion to the sum of Σ⁻¹y up to there.
  const Moments predicted = spec.leave_one_out(design).first;
  const Tensor alpha = (rows.y() - predicted.mean) / (predicted.variance + rows.error().square());
  const Tensor scores = (alpha.cumsum(0).slice(0, 0, -1).abs() * (design.x().diff() > 1e-9))
                            .slice(0, kRowsBesideJump - 1, n - kRowsBesideJump);
  Tensor before =
      std::get<1>(scores.topk(std::min(kTestedGaps, scores.size(0)))) + kRowsBesideJump - 1;
  // Rows beside a jump may have been discounted, which blurs its place.
  before = std::get<0>(at::_unique(
      at::cat({before, before - 1, before + 1}).clamp(kRowsBesideJump - 1, n - kRowsBesideJump - 1),
      /*sorted=*/true));
  before = before.masked_select(design.x().diff().take(before) > 1e-9);
  if (before.size(0) == 0) return {};
  const BestColumn best =
      best_column(spec, design, (at::arange(n).unsqueeze(1) > before).to(kReal));
  // A refit gains more than this, since the other parts no longer have to stand in for the jump.
  if (best.gain < jump_cost(n) / 2) return {};

  jumps.keys = at::cat(
      {jumps.keys, design.x().narrow(0, before[best.index].item<int64_t>(), 2).unsqueeze(0)});
  jumps.sds =
      at::cat({jumps.sds.chunk(2)[0], at::full({1}, std::abs(best.weight), kReal)}).repeat(2);
  changed.effects.push_back({jumps});
  return {{changed, jump_cost(n)}};
}

std::vector<Move<SeriesSpec>> month_day_moves(const SeriesSpec& spec, const GroupedRows& design,
                                              const TrainingData& data) {
  const Scale& x = data.scaling.x;
  const bool has_days =
      data.schema.x[0].is_date && data.scaling.clock.steps() == Clock::Steps::kPlain;
  if (!has_days || data.sampling.spacing * x.unit > 1.01 * kDay ||
      data.sampling.span * x.unit < 3 * kMonth)
    return {};
  // The last day of a month is −1.
  const Tensor days = at::cat({at::arange(1, 32, kReal), at::full({1}, -1, kReal)});
  // One wild row must not pass for its day of every month.
  const Tensor wildest = (design.rows().y() - spec.leave_one_out(design).first.mean).abs().argmax();
  const BestColumn best = best_column(
      spec, design, on_month_days(x.to_user(design.x()), days).index_fill(0, wildest, 0));
  if (best.gain < series::kMonthDayCost) return {};
  SeriesSpec changed = spec;
  Effect effect = extract(
      changed, {{Role::kMonthDays}, at::tensor({x.centre, x.unit}, kReal), at::zeros({0}, kReal)});
  effect.keys = at::cat({effect.keys, days.narrow(0, best.index, 1)});
  effect.sds = at::cat({effect.sds, at::full({1}, std::abs(best.weight), kReal)});
  changed.effects.push_back({effect});
  return {{changed, series::kMonthDayCost}};
}

}  // namespace loeve
