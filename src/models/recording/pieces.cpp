#include "models/recording/pieces.hpp"

#include "core/parallel.hpp"
#include "data/dataset.hpp"
#include "fit/training/assemble.hpp"
#include "models/evolutionary/base_learner.hpp"
#include "models/recording/constants.hpp"

namespace loeve {

Pieces::Pieces(Dataset rows, Cadence cadence, Bridges bridges, Options options)
    : rows_(std::move(rows)),
      cadence_(std::move(cadence)),
      bridges_(std::move(bridges)),
      options_(std::move(options)),
      count_((std::ssize(rows_.y) - 1) / recording::kPieceRows + 1) {}

CellGrid Pieces::grid_of(const Cadence& cadence) {
  return {cadence.first, cadence.step, 2 * kMostCellMiss};
}

Tensor Pieces::weight(int64_t piece, const Tensor& x) const {
  const auto passed = [&](int64_t seam) {
    if (seam == 0 || seam == count_) return at::full_like(x, seam == 0 ? 1 : 0);
    const double from = x_at(seam, -recording::kFadeRows);
    return ((x - from) / (x_at(seam, recording::kFadeRows) - from)).clamp(0, 1);
  };
  return passed(piece) - passed(piece + 1);
}

std::pair<double, double> Pieces::support(int64_t piece) const {
  return {piece > 0 ? x_at(piece, -recording::kFadeRows) : -HUGE_VAL,
          piece + 1 < count_ ? x_at(piece + 1, recording::kFadeRows) : HUGE_VAL};
}

Dataset Pieces::rows_of(int64_t piece) const {
  return rows_between(rows_, first_row(piece) - recording::kMarginRows,
                      first_row(piece + 1) + recording::kMarginRows);
}

std::shared_ptr<const Ensemble> Pieces::model(int64_t piece) const {
  std::unique_lock lock(mutex_);
  for (const auto& [index, model] : kept_) {
    if (index == piece) return model;
  }
  lock.unlock();
  std::shared_ptr<const Ensemble> model = learned(piece);
  lock.lock();
  if (kept_.size() == recording::kKeptPieces) kept_.pop_front();
  kept_.emplace_back(piece, model);
  return model;
}

std::vector<double> Pieces::stretch_ends() const {
  const auto stride = static_cast<int64_t>(recording::kPiecesForEachThread * thread_count());
  std::vector<double> ends;
  for (int64_t piece = stride; piece < count_; piece += stride) {
    // No gap may lie between two stretches, since neither would see it.
    int64_t offset = -recording::kFadeRows;
    while (offset < recording::kFadeRows &&
           x_at(piece, offset + 1) - x_at(piece, offset) > 1.5 * cadence_.step)
      ++offset;
    if (offset < recording::kFadeRows) ends.push_back(x_at(piece, offset) + cadence_.step / 4);
  }
  return ends;
}

std::shared_ptr<const Ensemble> Pieces::learned(int64_t piece) const {
  const TensorThreads threads(TensorThreads::kOne);
  const Dataset rows = rows_of(piece);
  TrainingData data = prepare(rows, /*standardise=*/true, /*on_sums=*/false, Monitor::silent(),
                              {.clock = cadence_.clock});
  data.sampling.step = cadence_.step / data.scaling.x.unit;
  data.observation.is_robust = options_.noise != "gaussian";
  data.wild_sds = at::zeros({data.rows.size()}, kReal);
  StageCache unkept;
  const Context context{options_, Monitor::silent(), unkept};
  const BaseLearner base(data, {{.constant_sd = 1, .slope_sd = 1 / data.extent()}},
                         evolutionary::kComparedMarginCells, context, /*is_piece=*/true);
  TrainingResult result = only(base.candidate("base"), base.data());
  const ObservedSpectrum spectrum = base.spectrum();
  // The mean is that of the rows with their noise too, which saves a solve.
  result.candidates[0].members[0].weights = spectrum.process.weights;
  result.candidates[0].members[0].log_likelihood = spectrum.process.log_likelihood;
  result.spectrum = spectrum.process;
  result.log_bayes_factor = spectrum.log_bayes_factor;
  const Tensor ends = at::searchsorted(
      bridges_.x, data.scaling.x.to_user(to_tensor(std::array{data.x_min, data.x_max})));
  const auto own = [&](const Tensor& all) {
    return all.slice(0, ends[0].item<int64_t>(), ends[1].item<int64_t>());
  };
  if (own(bridges_.x).size(0) > 0)
    result.bridges = {data.scaling.x.to_model(own(bridges_.x)),
                      {data.scaling.y.to_model(own(bridges_.y.mean)),
                       own(bridges_.y.variance) / std::pow(data.scaling.y.unit, 2)}};
  return assembled(result, rows, cadence_, {}, options_);
}

Dataset rows_between(const Dataset& data, int64_t first, int64_t end) {
  return rows_at(data, to_vector<int64_t>(at::arange(std::max<int64_t>(first, 0),
                                                     std::min(end, std::ssize(data.y)))));
}

}  // namespace loeve
