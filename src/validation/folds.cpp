#include "validation/folds.hpp"

#include "numerics/lattice.hpp"
#include "numerics/nearest.hpp"

namespace loeve {
namespace {

constexpr int64_t kFolds = 5;
constexpr int64_t kFewestPoints = 15;
/// More held-out curves than this in a fold would cost time and tell little more.
constexpr int64_t kMostTestCurves = 40;
/// Enough held-out rows to weigh candidates by. A field's folds test no more in all.
constexpr int64_t kEnoughTests = 4000;
/// Earlier origins than the fourth have too short a past to stand for the whole series.
constexpr int64_t kOrigins = 4;
/// A test forecast runs for a tenth of the rows, within these bounds.
constexpr int64_t kShortestHorizon = 3;
constexpr int64_t kLongestHorizon = 48;

/// The block that each of `count` positions lies in. Blocks come in three lengths about `length`,
/// since the gaps that users will ask about are not known.
Tensor block_numbers(int64_t count, int64_t length) {
  const std::array<int64_t, 3> lengths = {length, (length + 1) / 2, 2 * length};
  std::vector<int64_t> numbers;
  for (int64_t block = 0; std::ssize(numbers) < count; ++block)
    numbers.insert(numbers.end(), lengths[block % 3], block);
  return to_tensor(numbers);
}

/// Each row's place among the distinct values of a sorted x.
Tensor distinct_ranks(const Tensor& x) {
  return at::cat({at::zeros({1}, at::kLong), (x.diff() > 1e-9 * (x[-1] - x[0])).cumsum(0)});
}

}  // namespace

std::vector<Fold> split_tiles(const Rows& rows) {
  const std::optional<Lattice> lattice = Lattice::of(rows.x());
  Tensor tile = at::zeros({rows.size()}, at::kLong);
  for (int64_t a = 0; a < rows.inputs(); ++a) {
    const Tensor x = rows.x().select(1, a);
    const int64_t count =
        lattice ? lattice->axes[a].size(0)
                : std::llround(std::pow(rows.size(), 1 / static_cast<double>(rows.inputs())));
    const Tensor position =
        ((x - x.min()) / (x.max() - x.min()) * (count - 1)).round().to(at::kLong);
    tile += block_numbers(count, std::clamp<int64_t>(count / 16, 1, 6)).take(position) * (a + 1);
  }
  std::vector<Fold> folds;
  const int64_t wanted_folds = rows.size() > 5 * kEnoughTests ? 2 : kFolds;
  for (int64_t fold = 0; fold < kFolds && std::ssize(folds) < wanted_folds; ++fold) {
    const Tensor is_out = tile.remainder(kFolds) == fold;
    const Rows out = rows.where(is_out);
    if (out.size() == 0 || 2 * out.size() > rows.size()) continue;
    folds.push_back({rows.where(~is_out),
                     {{Rows(), out.where(shuffled(out.size()) < kEnoughTests / wanted_folds)}}});
  }
  return folds.size() < 2 ? std::vector<Fold>() : folds;
}

std::vector<Fold> split_blocks(const Rows& rows) {
  const Tensor rank = distinct_ranks(rows.x());
  const int64_t distinct = rank[-1].item<int64_t>() + 1;
  if (distinct < kFewestPoints) return {};
  const Tensor fold_of_row = block_numbers(distinct, std::clamp<int64_t>(distinct / 40, 1, 12))
                                 .take(rank)
                                 .remainder(kFolds);
  std::vector<Fold> folds;
  for (int64_t fold = 0; fold < std::clamp<int64_t>(kFolds * kEnoughTests / rows.size(), 2, kFolds);
       ++fold)
    folds.push_back({rows.where(fold_of_row != fold), {{Rows(), rows.where(fold_of_row == fold)}}});
  return folds;
}

std::vector<Fold> split_origins(const Rows& rows) {
  const Tensor rank = distinct_ranks(rows.x());
  const int64_t distinct = rank[-1].item<int64_t>() + 1;
  if (distinct < kFewestPoints) return {};
  const int64_t horizon = std::clamp(distinct / 10, kShortestHorizon, kLongestHorizon);
  std::vector<Fold> folds;
  for (int64_t origin = distinct - horizon; 2 * origin >= distinct && std::ssize(folds) < kOrigins;
       origin -= horizon)
    folds.push_back({rows.where(rank < origin),
                     {{Rows(), rows.where((rank >= origin) & (rank < origin + horizon))}}});
  return folds;
}

std::vector<Fold> split_curves(const Rows& rows) {
  const Tensor rank = std::get<1>(at::unique_consecutive(rows.curve(), true));
  const int64_t count = std::min(kFolds, rank[-1].item<int64_t>() + 1);
  const Tensor x = rows.x();
  const Tensor third = ((x - x.min()) / ((x.max() - x.min()) / 3)).floor().clamp_max(2);
  std::vector<Fold> folds;
  for (int64_t fold = 0; fold < count; ++fold) {
    const Tensor is_out = rank.remainder(count) == fold;
    const Tensor is_tested = is_out & (rank < count * kMostTestCurves);
    Fold& made = folds.emplace_back(Fold{rows.where(~is_out), {}, true});
    for (int part = 0; part < 3; ++part) {
      const Rows wanted = rows.where(is_tested & (third == part));
      if (wanted.size() > 0)
        made.tasks.push_back({rows.where(is_tested & (third != part)), wanted});
    }
  }
  return folds;
}

std::vector<Fold> make_folds(const Rows& rows, bool has_curves) {
  const Splitter split = rows.inputs() > 1 ? split_tiles : has_curves ? split_curves : split_blocks;
  return rows.size() < kFewestPoints ? std::vector<Fold>() : split(rows);
}

Rows Fold::wanted() const {
  Rows all;
  for (const Task& task : tasks) all = all.followed_by(task.wanted);
  return all;
}

Moments Fold::predict(const FittedProcess& member) const {
  std::vector<Moments> parts;
  for (const Task& task : tasks) {
    for (const Rows& wanted : task.wanted.curves()) {
      const Rows known = task.known.of_curve(wanted.curve()[0].item<int64_t>());
      const Moments latent =
          Posterior(member, has_curves ? Rows() : training, known).marginal(wanted.points());
      parts.push_back({latent.mean, latent.variance + member.noise.of(wanted)});
    }
  }
  return concatenated(parts);
}

Rows all_wanted(const std::vector<Fold>& folds) {
  Rows all;
  for (const Fold& fold : folds) all = all.followed_by(fold.wanted());
  return all;
}

Moments concatenated(const std::vector<Moments>& parts) {
  std::vector<Tensor> means;
  std::vector<Tensor> variances;
  for (const Moments& part : parts) {
    means.push_back(part.mean);
    variances.push_back(part.variance);
  }
  return {at::cat(means), at::cat(variances)};
}

Tensor negative_log_density(const Moments& predicted, const Tensor& truth) {
  return ((truth - predicted.mean).square() / predicted.variance + predicted.variance.log() +
          kLogTwoPi) /
         2;
}

}  // namespace loeve
