#include "validation/validation.hpp"

#include <algorithm>

#include "numerics/lattice.hpp"
#include "numerics/nearest.hpp"
#include "optimise/bfgs.hpp"

namespace loeve {
namespace {

constexpr int64_t kFolds = 5;
constexpr int64_t kFewestPoints = 15;
/// More rows than this in a fold's held-out curves would cost time and tell little more.
constexpr int64_t kMostTasks = 90;
/// Enough held-out rows to weigh candidates by. A field's folds test no more in all.
constexpr int64_t kEnoughTests = 4000;
/// A candidate with less weight than this is not worth its time in prediction.
constexpr double kLeastWeight = 0.04;
/// In variance. More than this points to outliers, which should not widen the band everywhere.
constexpr double kMostWidening = 2.5;

/// The block that each of `count` positions lies in. Blocks come in three lengths about `length`,
/// since the gaps that users will ask about are not known.
Tensor block_numbers(int64_t count, int64_t length) {
  const std::array<int64_t, 3> lengths = {length, (length + 1) / 2, 2 * length};
  std::vector<int64_t> numbers;
  for (int64_t block = 0; std::ssize(numbers) < count; ++block)
    numbers.insert(numbers.end(), lengths[block % 3], block);
  return to_tensor(numbers);
}

/// A field is cut into tiles of a few rows along each input, and no two that touch share a fold.
std::vector<Fold> field_folds(const Rows& rows) {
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
    const Rows wanted = out.where(shuffled(out.size()) < kEnoughTests / wanted_folds);
    folds.push_back({rows.where(~is_out), {{Rows(), wanted}}, false});
  }
  return folds.size() < 2 ? std::vector<Fold>() : folds;
}

std::vector<Fold> series_folds(const Rows& rows) {
  const Tensor x = rows.x();
  const Tensor rank =
      at::cat({at::zeros({1}, at::kLong), (x.diff() > 1e-9 * (x[-1] - x[0])).cumsum(0)});
  const int64_t distinct = rank[-1].item<int64_t>() + 1;
  if (distinct < kFewestPoints) return {};
  const Tensor fold_of_row = block_numbers(distinct, std::clamp<int64_t>(distinct / 40, 1, 12))
                                 .take(rank)
                                 .remainder(kFolds);
  const int64_t count = std::clamp<int64_t>(kFolds * kEnoughTests / rows.size(), 2, kFolds);
  std::vector<Fold> folds;
  for (int64_t fold = 0; fold < count; ++fold) {
    folds.push_back(
        {rows.where(fold_of_row != fold), {{Rows(), rows.where(fold_of_row == fold)}}, false});
  }
  return folds;
}

std::vector<Fold> curve_folds(const Rows& rows) {
  const std::vector<Rows> curves = rows.curves();
  const int64_t count = std::min(kFolds, std::ssize(curves));
  const Tensor rank = std::get<1>(at::unique_consecutive(rows.curve(), true));
  const double low = number(rows.x().min());
  const double width = (number(rows.x().max()) - low) / 3;
  std::vector<Fold> folds;
  for (int64_t fold = 0; fold < count; ++fold) {
    Fold& made = folds.emplace_back(Fold{rows.where(rank.remainder(count) != fold), {}, true});
    for (int64_t i = fold; i < std::ssize(curves) && std::ssize(made.tasks) < kMostTasks;
         i += count) {
      const Tensor third = ((curves[i].x() - low) / width).floor().clamp_max(2);
      for (int part = 0; part < 3; ++part) {
        const Rows wanted = curves[i].where(third == part);
        if (wanted.size() > 0) made.tasks.push_back({curves[i].where(third != part), wanted});
      }
    }
  }
  return folds;
}

/// Held-out errors come in correlated runs. This is how many of them count as independent.
double effective_count(const Tensor& errors) {
  const double lagged =
      number(errors.slice(0, 1).dot(errors.slice(0, 0, -1)) / errors.dot(errors).clamp_min(1e-300));
  const double square = std::pow(std::clamp(lagged, 0.0, 0.95), 2);
  return static_cast<double>(errors.size(0)) * (1 - square) / (1 + square);
}

}  // namespace

Tensor Fold::truth() const {
  std::vector<Tensor> values;
  for (const Task& task : tasks) values.push_back(task.wanted.y());
  return at::cat(values);
}

Moments Fold::predict(const FittedProcess& member) const {
  std::vector<Moments> parts;
  for (const Task& task : tasks) {
    const Moments latent =
        Posterior(member, has_curves ? Rows() : training, task.known).marginal(task.wanted.x());
    parts.push_back({latent.mean, latent.variance + member.noise.of(task.wanted)});
  }
  return concatenated(parts);
}

std::vector<Fold> make_folds(const Rows& rows, bool has_curves) {
  if (rows.size() < kFewestPoints) return {};
  if (rows.inputs() > 1) return field_folds(rows);
  return has_curves ? curve_folds(rows) : series_folds(rows);
}

Tensor negative_log_density(const Moments& predicted, const Tensor& truth) {
  return ((truth - predicted.mean).square() / predicted.variance + predicted.variance.log() +
          kLogTwoPi) /
         2;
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

Tensor all_points(const std::vector<Fold>& folds) {
  std::vector<Tensor> points;
  for (const Fold& fold : folds) {
    for (const Fold::Task& task : fold.tasks) points.push_back(task.wanted.x());
  }
  return at::cat(points);
}

Tensor all_truth(const std::vector<Fold>& folds) {
  std::vector<Tensor> values;
  values.reserve(folds.size());
  for (const Fold& fold : folds) values.push_back(fold.truth());
  return at::cat(values);
}

void fit_stacking_weights(std::vector<Candidate>& candidates, const std::vector<Fold>& folds) {
  const Tensor truth = all_truth(folds);
  std::vector<Candidate*> rivals;
  std::vector<Moments> predictions;
  for (Candidate& candidate : candidates) {
    if (!candidate.dropped.empty()) continue;
    const Moments predicted = concatenated(candidate.held_out);
    if (std::isfinite(number(negative_log_density(predicted, truth).sum()))) {
      rivals.push_back(&candidate);
      predictions.push_back(predicted);
    } else {
      candidate.dropped = "its held-out predictions were not finite";
    }
  }
  if (rivals.empty())
    throw std::runtime_error(
        "no candidate gave finite predictions; try --model network or --model rbf");
  const auto count = std::ssize(rivals);
  const double evidence =
      effective_count((truth - predictions[0].mean) / predictions[0].variance.sqrt());
  const auto loss = [&](const Tensor& logits) {
    const Tensor log_weights = logits.log_softmax(0);
    return evidence *
               negative_log_density(match_moments(predictions, log_weights.exp().unbind()), truth)
                   .mean() -
           log_weights.mean();
  };
  Tensor weights = minimise([&](const Tensor& at) { return evaluate_with_gradient(loss, at); },
                            at::zeros({count}, kReal), at::eye(count, kReal) / 4, 1e-8, 200)
                       .point.softmax(0);
  weights = weights * (weights >= kLeastWeight);
  for (int64_t i = 0; i < count; ++i) rivals[i]->weight = number(weights[i] / weights.sum());
}

Moments weighted_prediction(const std::vector<Candidate>& candidates) {
  std::vector<Moments> parts;
  std::vector<Tensor> weights;
  for (const Candidate& candidate : candidates) {
    if (candidate.weight == 0) continue;
    parts.push_back(concatenated(candidate.held_out));
    weights.push_back(scalar_tensor(candidate.weight));
  }
  return match_moments(parts, weights);
}

double widening(const std::vector<Candidate>& candidates, const std::vector<Fold>& folds) {
  const Moments predicted = weighted_prediction(candidates);
  const Tensor squares = (all_truth(folds) - predicted.mean).square() / predicted.variance;
  // The folds also chose the weights, so their mean is raised by one standard error.
  const double ratio =
      number(squares.mean()) * (1 + std::sqrt(2 / static_cast<double>(squares.size(0))));
  return std::sqrt(std::clamp(ratio, 1.0, kMostWidening));
}

}  // namespace loeve
