#include "search/series/event_search.hpp"

#include <numeric>
#include <set>
#include "data/calendar.hpp"
#include "search/series/constants.hpp"

namespace loeve {
namespace {

/// The one of some columns that would gain most as a further part of the mean, with its index.
std::pair<ColumnScore, int64_t> best_column(const SeriesSpec& spec, const GroupedRows& design,
                                            const Tensor& columns) {
  const std::vector<ColumnScore> scores = spec.score(design, columns);
  const auto best = std::ranges::max_element(scores, {}, &ColumnScore::gain);
  return {*best, best - scores.begin()};
}

/// The rows after which a jump is most promising.
std::vector<int64_t> promising_gaps(const SeriesSpec& spec, const GroupedRows& design) {
  using namespace series;
  const SeriesRows rows = design.plain();
  const Moments predicted = spec.leave_one_out(design).first;
  const std::span<const double> means = elements(predicted.mean);
  const std::span<const double> variances = elements(predicted.variance);
  const auto has_room = [&](int64_t i) {
    return i + 1 >= kRowsBesideJump && i + kRowsBesideJump < rows.size() &&
           rows.x[i + 1] - rows.x[i] > 1e-9;
  };
  // A step after row i changes the log likelihood in proportion to the sum of Σ⁻¹y up to there.
  std::vector<std::pair<double, int64_t>> scores;
  double sum = 0;
  for (int64_t i = 0; i < rows.size(); ++i) {
    sum += (rows.targets[i] - means[i]) / (variances[i] + rows.error_variance[i]);
    if (has_room(i) && std::isfinite(sum)) scores.emplace_back(-std::abs(sum), i);
  }
  const auto end = scores.begin() + std::min(kTestedGaps, std::ssize(scores));
  std::ranges::partial_sort(scores, end);
  std::set<int64_t> gaps;
  for (const auto& [score, row] : std::span(scores.begin(), end)) {
    // Rows beside a jump may have been discounted, which blurs its place.
    for (const int64_t near : {row - 1, row, row + 1}) {
      if (has_room(near)) gaps.insert(near);
    }
  }
  return {gaps.begin(), gaps.end()};
}

}  // namespace

double jump_cost(int64_t rows) {
  return std::log(rows) + series::kJumpCost;
}

Rows rows_for_jumps(const SeriesSpec& spec, const Rows& rows, int64_t most) {
  if (rows.size() <= most) return rows;
  const Tensor is_kept = in_subsample(rows, /*has_curves=*/false, most);
  const Tensor surprises = spec.innovations(GroupedRows(rows))[0].values.view(-1).abs();
  for (int64_t tested = 0; tested < series::kTestedGaps; ++tested) {
    const auto row = surprises.argmax().item<int64_t>();
    const int64_t first = std::max<int64_t>(0, row - series::kRowsAboutJump);
    is_kept.slice(0, first, row + series::kRowsAboutJump).fill_(true);
    surprises.slice(0, first, row + series::kRowsAboutJump).zero_();
  }
  if (const auto* jumps = spec.effect<Jumps>()) {
    for (const int64_t row :
         to_vector<int64_t>(at::searchsorted(rows.x(), jumps->gaps().select(1, 1).contiguous())))
      is_kept
          .slice(0, std::max<int64_t>(0, row - series::kRowsAboutJump),
                 row + series::kRowsAboutJump)
          .fill_(true);
  }
  return rows.where(is_kept);
}

std::vector<Move<SeriesSpec>> jump_moves(const SeriesSpec& spec, const GroupedRows& design) {
  const int64_t n = design.rows().size();
  const auto* present = spec.effect<Jumps>();
  const int64_t count = present != nullptr ? present->gaps().size(0) : 0;
  if (count >= series::kMostJumps || (2 * count + 1) * series::kRowsForEachJump > 2 * n) return {};
  const std::vector<int64_t> before = promising_gaps(spec, design);
  if (before.empty()) return {};
  const auto [best, index] =
      best_column(spec, design, (at::arange(n).unsqueeze(1) > to_tensor(before)).to(kReal));
  if (series::kRefitGain * best.gain < jump_cost(n)) return {};

  SeriesSpec changed = spec;
  Tensor gaps = design.x().narrow(0, before[index], 2).unsqueeze(0).clone();
  Tensor sds = at::full({1}, std::abs(best.weight), kReal);
  if (const auto earlier = changed.take_out(Role::kJumps)) {
    gaps = at::cat({present->gaps(), gaps});
    sds = at::cat({earlier->term.sds.slice(0, 0, count), sds});
  }
  changed.terms.push_back({{std::make_shared<Jumps>(gaps), sds.repeat(2)}});
  return {{changed, jump_cost(n)}};
}

std::vector<Move<SeriesSpec>> month_day_moves(const SeriesSpec& spec, const GroupedRows& design,
                                              const TrainingData& data) {
  const Scale& x = data.scaling.x;
  const bool has_days =
      data.schema.x[0].is_date && data.scaling.clock.steps() == Clock::Steps::kPlain;
  if (!has_days || data.sampling.spacing * x.unit > 1.01 * kDay ||
      data.sampling.span * x.unit < series::kFewestMonths * kMonth)
    return {};
  std::vector<double> all(32, -1);
  std::iota(all.begin(), all.end() - 1, 1);
  // One wild row must not pass for its day of every month.
  const Tensor wildest = (design.rows().y() - spec.leave_one_out(design).first.mean).abs().argmax();
  const auto [best, index] =
      best_column(spec, design, MonthDays(x, all).columns(design.x()).index_fill(0, wildest, 0));
  if (best.gain < series::kMonthDayCost) return {};

  SeriesSpec changed = spec;
  std::vector<double> days;
  std::vector<double> sds;
  if (const auto earlier = changed.take_out(Role::kMonthDays)) {
    days = earlier->term.as<MonthDays>()->days();
    sds = to_vector(earlier->term.sds);
  }
  days.push_back(all[index]);
  sds.push_back(std::abs(best.weight));
  changed.terms.push_back({{std::make_shared<MonthDays>(x, days), to_tensor(sds)}});
  return {{changed, series::kMonthDayCost}};
}

}  // namespace loeve
