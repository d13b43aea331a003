#include <set>
#include "gp/search/local_scale.hpp"
#include "models/series/search/interventions.hpp"

namespace loeve {
namespace {

/// The rows after which a jump is most promising.
std::vector<int64_t> promising_gaps(const LooScores& loo_scores) {
  using namespace series;
  const std::vector<double> x = to_vector(loo_scores.points().x);
  const std::span<const double> own = elements(loo_scores.of_rows());
  const auto has_room = [&](int64_t i) {
    return i + 1 >= kRowsBesideJump && i + kRowsBesideJump < std::ssize(x) &&
           x[i + 1] - x[i] > 1e-9;
  };
  std::set<int64_t> gaps;
  for (const double kept : {1.0, 1 - 2 / kFadingRows[1]}) {
    // A move after row i changes the log likelihood in proportion to its product with Σ⁻¹y.
    std::vector<std::pair<double, int64_t>> scores;
    double sum = 0;
    for (int64_t i = std::ssize(x) - 1; i > 0; --i) {
      sum = kept * sum + own[i];
      if (has_room(i - 1)) scores.emplace_back(-std::abs(sum), i - 1);
    }
    const auto end = scores.begin() + std::min(kTestedProposals, std::ssize(scores));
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

/// Jumps of about these sizes. Where there are durations, the rows tell how much of the series'
/// jumps fades over each, so a late one is expected to do as the earlier ones did.
struct JumpList {
  Tensor gaps = at::zeros({0, 2}, kReal);
  Tensor sizes = at::zeros({0}, kReal);
  std::vector<double> durations;
  std::vector<Parameter> log_sds;

  static JumpList taken_from(SeriesSpec& spec) {
    const std::optional<SeriesSpec::LearnedTerm> learned = spec.take_out<Jumps>();
    if (!learned) return {};
    const Jumps& jumps = *learned->term.as<Jumps>();
    return {jumps.gaps(), learned->term.sds.view({-1, jumps.gaps().size(0)})[1], jumps.durations(),
            learned->log_sds};
  }

  JumpList without(int64_t jump) const {
    const Tensor others = where_true(at::arange(sizes.size(0)) != jump);
    return {gaps.index_select(0, others), sizes.take(others), durations, log_sds};
  }

  SeriesSpec put_into(SeriesSpec spec) const {
    if (sizes.numel() == 0) return spec;
    const auto effect = std::make_shared<Jumps>(gaps, durations);
    if (durations.empty()) {
      spec.terms.push_back({{effect, sizes.repeat(2)}});
      return spec;
    }
    // The second block of columns holds the bumps, whose sds are fixed.
    const Tensor blocks = at::kron(at::eye(2 + std::ssize(durations), kReal), sizes.unsqueeze(0));
    spec.terms.push_back({{effect, blocks[1]},
                          at::cat({blocks.slice(0, 0, 1), blocks.slice(0, 2)}).square(),
                          log_sds});
    spec.terms.back().log_sds.resize(1 + durations.size(), series::kFadingSd.parameter());
    return spec;
  }
};

}  // namespace

std::vector<Proposal> propose_jumps(const SeriesSpec& spec, const LooScores& scores,
                                    const TrainingData& data) {
  const Tensor& x = scores.points().x;
  const int64_t n = x.size(0);
  const auto* present = spec.effect<Jumps>();
  const std::vector<int64_t> before = promising_gaps(scores);
  if (before.empty()) return {};
  // The scale is too rough to choose among neighbouring gaps, so each run of them shares one.
  std::vector<int64_t> centres;
  for (size_t end = 1; end <= before.size(); ++end) {
    if (end == before.size() || before[end] > before[end - 1] + 1)
      centres.resize(end, before[(centres.size() + end - 1) / 2]);
  }
  const Tensor scales =
      local_scale(x, spec.innovations(scores.design())[0].values.view(-1), to_tensor(centres));
  std::vector<double> durations;
  for (const double rows : series::kFadingRows) {
    if (rows < static_cast<double>(data.rows.size()))
      durations.push_back(rows * data.sampling.spacing);
  }
  const std::vector<double> known =
      present != nullptr ? present->durations() : std::vector<double>();
  // Each step makes another likelier, and shows that this series is one of those that have any.
  // That ends once a jump fades, since enough of those would imitate any rough series.
  const double cost = present != nullptr && known.empty()
                          ? std::log(n) - std::log1p(present->gaps().size(0))
                          : event_cost(static_cast<double>(n));
  const Tensor gaps = at::stack({x.take(to_tensor(before)), x.take(to_tensor(before) + 1)}, 1);
  std::vector<Proposal> all;
  for (size_t k = 0; const Tensor& column : Jumps(gaps, durations).columns(x).unbind(1)) {
    // The first block of columns stays, the second holds the bumps, and the others fade.
    const size_t block = k / before.size();
    const size_t place = k++ % before.size();
    if (block == 1) continue;
    const bool starts_fading = block > 1 && known.empty();
    std::vector<double> kept = known;
    for (size_t i = 0; starts_fading && i < series::kFadingRows.size(); ++i)
      kept.push_back(durations[block - 2] * series::kFadingRows.at(i) / series::kFadingRows[2]);
    const double duration = block > 1 ? durations[block - 2] : HUGE_VAL;
    const auto add = [gaps, place, duration, kept](SeriesSpec& grown, double size,
                                                   double /*gain*/) {
      // A jump that fades would be over by the next row, had it come early in a long gap.
      const Tensor gap = gaps.narrow(0, static_cast<int64_t>(place), 1);
      const JumpList earlier = JumpList::taken_from(grown);
      grown = JumpList{at::cat({earlier.gaps, gap.clamp_min(gap.max() - duration)}),
                       at::constant_pad_nd(earlier.sizes, {0, 1}, size), kept, earlier.log_sds}
                  .put_into(std::move(grown));
    };
    all.push_back({.column = column,
                   .cost = cost + (starts_fading ? std::log(durations.size()) : 0),
                   .add = add,
                   .variance = std::pow(elements(scales)[place], 2)});
  }
  return all;
}

std::vector<Move<SeriesSpec>> simpler_jumps(SeriesSpec spec, const TrainingData& data,
                                            const SearchDriver<SeriesSpec>& driver) {
  Move<SeriesSpec> pruned{spec};
  JumpList kept = JumpList::taken_from(spec);
  std::vector<Move<SeriesSpec>> moves;
  // Beside a walk, a step and a slow fade look alike.
  if (!kept.durations.empty())
    moves.push_back(
        {JumpList{kept.gaps, kept.sizes}.put_into(spec), -std::log(kept.durations.size())});
  // A jump that was put beside its place loses its work to the right one.
  for (int64_t jump = kept.sizes.size(0) - 1; jump >= 0; --jump) {
    const Move<SeriesSpec> fewer{
        driver.best_start({kept.without(jump).put_into(spec)}),
        pruned.cost + std::log(kept.sizes.size(0)) - std::log(data.rows.size())};
    if (!(fewer.loss() < pruned.loss())) continue;
    pruned = fewer;
    kept = kept.without(jump);
  }
  if (pruned.cost != 0) moves.push_back(pruned);
  return moves;
}

void forget_jumps_after(SeriesSpec& spec, double origin) {
  for (SeriesSpec::LearnedTerm& learned : spec.terms) {
    const auto* jumps = learned.term.as<Jumps>();
    if (jumps == nullptr) continue;
    // They are put off until long after the last row.
    const Tensor is_late = jumps->gaps().narrow(1, 1, 1) > origin;
    learned.term.effect = std::make_shared<Jumps>(
        jumps->gaps() + is_late.to(kReal) * 4 * kHalfRange, jumps->durations());
  }
}

Tensor may_hide_jump(const Tensor& wild_sds) {
  const Tensor is_wild = at::constant_pad_nd(wild_sds != 0, {1, 1});
  return is_wild.slice(0, 1, -1) & (is_wild.slice(0, 0, -2) | is_wild.slice(0, 2));
}

Tensor rows_for_jumps(const SeriesSpec& spec, const Rows& rows, int64_t most) {
  if (rows.size() <= most) return at::ones({rows.size()}, at::kBool);
  // The windows about the surprises add half as many rows again.
  const int64_t reach = most / (4 * series::kTestedProposals);
  const auto about = [&](const Tensor& values, int64_t row) {
    return values.slice(0, std::max<int64_t>(0, row - reach), row + reach);
  };
  Tensor is_kept = in_subsample(rows, most);
  const Tensor surprises = spec.innovations(GroupedRows(rows))[0].values.view(-1).abs();
  for (int64_t tested = 0; tested < series::kTestedProposals; ++tested) {
    const auto row = surprises.argmax().item<int64_t>();
    about(is_kept, row).fill_(true);
    about(surprises, row).zero_();
  }
  if (const auto* jumps = spec.effect<Jumps>()) {
    for (const int64_t row :
         to_vector<int64_t>(at::searchsorted(rows.x(), jumps->gaps().select(1, 1).contiguous())))
      about(is_kept, row).fill_(true);
  }
  return is_kept;
}

}  // namespace loeve
