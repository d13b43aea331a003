#include "gp/validation/folds.hpp"

#include "core/numerics/lattice.hpp"
#include "core/numerics/nearest.hpp"
#include "gp/validation/constants.hpp"

namespace loeve {
namespace {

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

std::vector<Fold> split_tiles(const Rows& rows, int64_t wanted_folds) {
  const std::optional<Lattice> lattice = Lattice::of(rows.x());
  Tensor tile = at::zeros({rows.size()}, at::kLong);
  for (int64_t a = 0; a < rows.inputs(); ++a) {
    const Tensor x = rows.x().select(1, a);
    const int64_t count =
        lattice ? lattice->axes[a].size(0)
                : std::llround(std::pow(rows.size(), 1 / static_cast<double>(rows.inputs())));
    const Tensor position =
        ((x - x.min()) / (x.max() - x.min()) * (count - 1)).round().to(at::kLong);
    tile += block_numbers(
                count, std::clamp<int64_t>(count / validation::kTiles, 1, validation::kLongestTile))
                .take(position) *
            (a + 1);
  }
  std::vector<Fold> folds;
  for (int64_t fold = 0; fold < validation::kFolds && std::ssize(folds) < wanted_folds; ++fold) {
    const Tensor is_out = tile.remainder(validation::kFolds) == fold;
    const Rows out = rows.where(is_out);
    if (out.size() == 0 || 2 * out.size() > rows.size()) continue;
    folds.push_back(
        {rows.where(~is_out),
         {{Rows(), out.where(shuffled(out.size()) < validation::kEnoughTests / wanted_folds)}}});
  }
  return folds.size() < 2 ? std::vector<Fold>() : folds;
}

std::vector<Fold> split_blocks(const Rows& rows, int64_t count) {
  const Tensor rank = distinct_ranks(rows.x());
  const int64_t distinct = rank[-1].item<int64_t>() + 1;
  const Tensor fold_of_row =
      block_numbers(distinct, std::clamp<int64_t>(distinct / validation::kBlocks, 1,
                                                  validation::kLongestBlock))
          .take(rank)
          .remainder(validation::kFolds);
  std::vector<Fold> folds;
  for (int64_t fold = 0; fold < std::min(count, fold_of_row.max().item<int64_t>() + 1); ++fold)
    folds.push_back({rows.where(fold_of_row != fold), {{Rows(), rows.where(fold_of_row == fold)}}});
  return folds;
}

std::vector<Fold> split_origins(const Rows& rows) {
  const Tensor rank = distinct_ranks(rows.x());
  const int64_t distinct = rank[-1].item<int64_t>() + 1;
  const int64_t horizon = std::clamp(distinct / validation::kHorizonsInSeries,
                                     validation::kShortestHorizon, validation::kLongestHorizon);
  std::vector<Fold> folds;
  for (int64_t origin = distinct - horizon;
       2 * origin >= distinct && std::ssize(folds) < validation::kOrigins; origin -= horizon)
    folds.push_back({rows.where(rank < origin),
                     {{Rows(), rows.where((rank >= origin) & (rank < origin + horizon))}}});
  return folds;
}

std::vector<Fold> split_curves(const Rows& rows) {
  const Tensor rank = std::get<1>(at::unique_consecutive(rows.curve(), true));
  const int64_t count = std::min(validation::kFolds, rank[-1].item<int64_t>() + 1);
  const Tensor x = rows.x();
  const Tensor third = ((x - x.min()) / ((x.max() - x.min()) / 3)).floor().clamp_max(2);
  std::vector<Fold> folds;
  for (int64_t fold = 0; fold < count; ++fold) {
    const Tensor is_out = rank.remainder(count) == fold;
    const Tensor is_tested = is_out & (rank < count * validation::kMostTestCurves);
    Fold& made = folds.emplace_back(Fold{rows.where(~is_out), {}, true});
    for (int part = 0; part < 3; ++part) {
      const Rows wanted = rows.where(is_tested & (third == part));
      if (wanted.size() > 0)
        made.tasks.push_back({rows.where(is_tested & (third != part)), wanted});
    }
  }
  return folds;
}

std::vector<Fold> make_folds(const Rows& rows, int64_t count) {
  if (count == 0) return {};
  if (rows.has_curves()) return split_curves(rows);
  return rows.inputs() > 1 ? split_tiles(rows, count) : split_blocks(rows, count);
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
