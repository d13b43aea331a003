#include "models/series/search/event_search.hpp"

#include <numeric>
#include <set>
#include "data/calendar/calendar.hpp"
#include "gp/likelihood/tails.hpp"
#include "models/series/search/constants.hpp"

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
  std::set<int64_t> gaps;
  for (const double kept : {1.0, 1 - 2 / kFadingRows[1]}) {
    // A move after row i changes the log likelihood in proportion to its product with Σ⁻¹y.
    std::vector<std::pair<double, int64_t>> scores;
    double sum = 0;
    for (int64_t i = rows.size() - 1; i > 0; --i) {
      sum = kept * sum + (rows.targets[i] - means[i]) / (variances[i] + rows.error_variance[i]);
      if (has_room(i - 1) && std::isfinite(sum)) scores.emplace_back(-std::abs(sum), i - 1);
    }
    const auto end = scores.begin() + std::min(kTestedGaps, std::ssize(scores));
    std::ranges::partial_sort(scores, end);
    for (const auto& [score, row] : std::span(scores.begin(), end)) {
      // Rows beside a jump may have been discounted, which blurs its place.
      for (const int64_t near : {row - 1, row, row + 1}) {
        if (has_room(near)) gaps.insert(near);
      }
    }
  }
  return {gaps.begin(), gaps.end()};
}

/// The variance of the errors about each gap, over that which the spec expects, and at least 1. In
/// a stormy stretch a large step is no jump.
std::vector<double> local_variances(const SeriesSpec& spec, const GroupedRows& design,
                                    const std::vector<int64_t>& before) {
  const Tensor squares = spec.innovations(design)[0].values.view(-1).square();
  std::vector<double> variances;
  for (const int64_t row : before) {
    const int64_t reach = series::kRowsOfStretch / 2;
    std::vector<double> near =
        to_vector(squares.slice(0, std::max<int64_t>(0, row + 1 - reach), row + 1 + reach));
    const auto middle = near.begin() + std::ssize(near) / 2;
    std::ranges::nth_element(near, middle);
    variances.push_back(std::max(1.0, *middle / (kMedianError * kMedianError)));
  }
  return variances;
}

/// The spec with one more jump, of about this size. Where there are durations, the rows tell how
/// much of the series' jumps fades over each, so a late one is expected to do as the earlier ones
/// did.
SeriesSpec with_jump(SeriesSpec spec, Tensor gaps, double size,
                     const std::vector<double>& durations) {
  Tensor sizes = at::full({1}, std::abs(size), kReal);
  std::vector<Parameter> log_sds;
  if (const auto earlier = spec.take_out<Jumps>()) {
    const Tensor& known = earlier->term.as<Jumps>()->gaps();
    gaps = at::cat({known, gaps});
    sizes = at::cat({earlier->term.sds.narrow(0, known.size(0), known.size(0)), sizes});
    log_sds = earlier->log_sds;
  }
  const auto effect = std::make_shared<Jumps>(gaps, durations);
  if (durations.empty()) {
    spec.terms.push_back({{effect, sizes.repeat(2)}});
    return spec;
  }
  // The second block of columns holds the bumps, whose sds are fixed.
  const Tensor blocks = at::kron(at::eye(2 + std::ssize(durations), kReal), sizes.unsqueeze(0));
  log_sds.resize(1 + durations.size(), series::kFadingSd.parameter());
  spec.terms.push_back({{effect, blocks[1]},
                        at::cat({blocks.slice(0, 0, 1), blocks.slice(0, 2)}).square(),
                        log_sds});
  return spec;
}

}  // namespace

double jump_cost(int64_t rows) {
  return std::log(rows) + series::kJumpCost;
}

Rows rows_for_jumps(const SeriesSpec& spec, const Rows& rows, int64_t most) {
  if (rows.size() <= most) return rows;
  const Tensor is_kept = in_subsample(rows, most);
  const Tensor outlier_mixture = spec.innovations(GroupedRows(rows))[0].values.view(-1).abs();
  for (int64_t tested = 0; tested < series::kTestedGaps; ++tested) {
    const auto row = outlier_mixture.argmax().item<int64_t>();
    const int64_t first = std::max<int64_t>(0, row - series::kRowsAboutJump);
    is_kept.slice(0, first, row + series::kRowsAboutJump).fill_(true);
    outlier_mixture.slice(0, first, row + series::kRowsAboutJump).zero_();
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

std::vector<Move<SeriesSpec>> jump_moves(const SeriesSpec& spec, const GroupedRows& design,
                                         double spacing) {
  const int64_t n = design.rows().size();
  const auto* present = spec.effect<Jumps>();
  const int64_t count = present != nullptr ? present->gaps().size(0) : 0;
  if (count >= series::kMostJumps || (2 * count + 1) * series::kRowsForEachJump > 2 * n) return {};
  const std::vector<int64_t> before = promising_gaps(spec, design);
  if (before.empty()) return {};
  using namespace series;
  const Tensor& x = design.x();
  const Tensor gaps = at::stack({x.take(to_tensor(before)), x.take(to_tensor(before) + 1)}, 1);
  std::vector<double> durations;
  for (const double rows : kFadingRows) {
    if (rows < static_cast<double>(n)) durations.push_back(rows * spacing);
  }
  const std::vector<ColumnScore> scores = spec.score(design, Jumps(gaps, durations).columns(x));
  const std::vector<double> variances = local_variances(spec, design, before);
  const std::vector<double> known =
      present != nullptr ? present->durations() : std::vector<double>();
  const size_t places = before.size();
  // The first block of columns stays, the second holds the bumps, and the others fade.
  const auto starts_fading = [&](size_t column) { return column >= places && known.empty(); };
  const auto gain_of = [&](size_t column) {
    return scores[column].gain - (starts_fading(column) ? kFadingCost : 0);
  };
  size_t roughly = 0;
  for (size_t column = 0; column < scores.size(); ++column) {
    if (gain_of(column) / variances[column % places] >
        gain_of(roughly) / variances[roughly % places])
      roughly = column;
  }
  // The variances are too rough to choose among neighbouring gaps.
  size_t best = roughly;
  for (size_t column = 0; column < scores.size(); ++column) {
    if (std::abs(before[column % places] - before[roughly % places]) <= kRowsBesideJump &&
        gain_of(column) > gain_of(best))
      best = column;
  }
  const double cost =
      (jump_cost(n) + (starts_fading(best) ? kFadingCost : 0)) * variances[best % places];
  if (kRefitGain * scores[best].gain < cost) return {};
  std::vector<double> chosen = known;
  for (size_t k = 0; starts_fading(best) && k < kFadingShares.size(); ++k)
    chosen.push_back(durations[best / places - 2] * kFadingShares.at(k));
  return {{with_jump(spec, gaps.narrow(0, static_cast<int64_t>(best % places), 1),
                     scores[best].weight, chosen),
           cost}};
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
  if (const auto earlier = changed.take_out<MonthDays>()) {
    days = earlier->term.as<MonthDays>()->days();
    sds = to_vector(earlier->term.sds);
  }
  days.push_back(all[index]);
  sds.push_back(std::abs(best.weight));
  changed.terms.push_back({{std::make_shared<MonthDays>(x, days), to_tensor(sds)}});
  return {{changed, series::kMonthDayCost}};
}

}  // namespace loeve
