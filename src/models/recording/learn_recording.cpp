#include "models/recording/learn_recording.hpp"

#include "core/limits.hpp"
#include "data/collector.hpp"
#include "data/config/config.hpp"
#include "data/dataset.hpp"
#include "data/signal_test.hpp"
#include "fit/averaging.hpp"
#include "fit/training/record.hpp"
#include "gp/training_data.hpp"
#include "models/evolutionary/bridging.hpp"
#include "models/recording/constants.hpp"

namespace loeve {
namespace {

Tensor places_of(std::span<const double> x, const Cadence& cadence) {
  return Pieces::grid_of(cadence).positions(cadence.clock.to_even(to_tensor(x)));
}

/// The share that steady lines hold of the variance above white noise. A line is steady as far as
/// it has the same power in each part of the rows. Gaps count as the mean.
double share_in_lines(const Dataset& rows, const Cadence& cadence) {
  using namespace recording;
  const size_t count = std::min<size_t>(rows.size(), kRowsForLines);
  const Tensor cells = places_of(std::span(rows.x).first(count), cadence).round().to(at::kLong);
  const Tensor y = to_tensor(std::span(rows.y).first(count));
  const Tensor values = at::bincount(cells, y - y.mean());
  const int64_t length = values.size(0) / kPartsForLines;
  // The lowest bins hold a drift, and no cycle.
  const Tensor power = at::fft_rfft(values.unfold(0, length, length) *
                                    at::hann_window(length, at::TensorOptions(kReal)))
                           .abs()
                           .square()
                           .slice(1, kBinsInLine);
  const Tensor mean = power.mean(0);
  const double lines = number(std::get<0>(power.amin(0).topk(kSteadyLines * kBinsInLine)).sum());
  return lines / std::max(lines, number((mean - power.median() / std::numbers::ln2).sum()));
}

Bridges bridges_in(const Dataset& rows, const Cadence& cadence, Monitor& monitor) {
  const CellGrid grid = Pieces::grid_of(cadence);
  const auto steps =
      static_cast<size_t>(std::llround((cadence.last - cadence.first) / cadence.step)) + 1;
  if (steps == rows.size()) return bridges_of({}, grid);
  const std::vector<int64_t> cells = to_vector<int64_t>(places_of(rows.x, cadence).round());
  const std::vector<banded::Stretch> gaps = banded::gaps_between(cells);
  if (std::ssize(gaps) * recording::kRowsForEachGap > std::ssize(cells))
    return bridges_of({}, grid);
  // The filters work on values of about unit size.
  const double sd = moments_of(rows.y).unit;
  std::vector<double> values(cells.back() + 1);
  for (size_t row = 0; row < cells.size(); ++row) values[cells[row]] = rows.y[row] / sd;
  banded::fill_roughly(values, gaps);
  std::vector<banded::FilledGap> filled = banded::fill_by_long_filters(values, gaps, monitor);
  if (static_cast<double>(rows.size()) <
      (1 - recording::kShareOfCrowdedGaps) * static_cast<double>(steps)) {
    for (const auto& [gap, fill] : filled) std::ranges::copy(fill.mean, &values[gap.first]);
    filled = banded::fill_by_long_filters(values, gaps, monitor);
  }
  const Bridges found = bridges_of(filled, grid);
  return {found.x, {found.y.mean * sd, found.y.variance * sd * sd}};
}

/// The rows with the peaks that their pieces restore, near enough to a gap for its filters to see.
Dataset with_peaks_near_gaps(Dataset rows, const Cadence& cadence, const Options& options) {
  const Tensor gaps_before =
      at::constant_pad_nd((places_of(rows.x, cadence).diff() > 1.5).cumsum(0), {1, 0});
  const Tensor limits = where_true(limits_of(rows) != 0);
  const auto count_at = [&](int64_t offset) {
    return gaps_before.take((limits + offset).clamp(0, gaps_before.size(0) - 1));
  };
  const std::vector<int64_t> near = to_vector<int64_t>(
      limits.masked_select(count_at(recording::kPieceRows) > count_at(-recording::kPieceRows)));
  if (near.empty()) return rows;
  const auto pieces =
      std::make_shared<Pieces>(rows, cadence, bridges_of({}, Pieces::grid_of(cadence)), options);
  const Tensor peaks = recording_of(pieces, pieces->model(pieces->count() - 1))
                           .predict(points(rows_at(rows, near).x), {})
                           .first.mean;
  for (size_t i = 0; const double peak : to_vector(peaks)) rows.y[near[i++]] = peak;
  return rows;
}

std::shared_ptr<const Pieces> bridged_pieces(Dataset rows, const Cadence& cadence,
                                             const Options& options, Monitor& monitor) {
  Bridges bridges = rows.limit.empty() ? bridges_in(rows, cadence, monitor)
                                       : bridges_in(with_peaks_near_gaps(rows, cadence, options),
                                                    cadence, monitor);
  return std::make_shared<Pieces>(std::move(rows), cadence, std::move(bridges), options);
}

Dataset last_rows(const Dataset& rows) {
  return rows_between(rows, std::ssize(rows.y) - recording::kEndingRows, std::ssize(rows.y));
}

/// The model's rows and new ones, of which it must still be a model.
std::shared_ptr<const Pieces> with_more_rows(const Recording& model, Dataset more,
                                             Monitor& monitor) {
  const Dataset& old = model.pieces->rows();
  take_rows(more, [&](size_t row) {
    const auto found = std::ranges::lower_bound(old.x, more.x[row]);
    return found != old.x.end() && *found == more.x[row] &&
           old.y[found - old.x.begin()] == more.y[row];
  });
  Collector collector;
  collector.add(std::array{
      old, Dataset{.x = more.x, .y = more.y, .schema = model.schema, .limit = more.limit}});
  Dataset rows = in_order(collector.take());
  const Cadence cadence = Cadence::of(to_tensor(rows.x), rows.schema.x[0]);
  if (!more.y_err.empty() || !suits_pieces(rows, cadence))
    fail(
        "a long recording takes new rows only on its own steps, one to each, and without error "
        "bars; train on all the data");
  return bridged_pieces(std::move(rows), cadence, model.pieces->options(), monitor);
}

Fit renewed(const Recording& old, const std::shared_ptr<const Pieces>& pieces, const Fit& ending) {
  const auto model = std::make_shared<Recording>(
      recording_of(pieces, std::make_shared<Ensemble>(ending.ensemble())));
  model->config = old.config;
  model->record.summary.damage = old.record.summary.damage;
  return Fit(model);
}

}  // namespace

bool suits_pieces(const Dataset& rows, const Cadence& cadence) {
  if (std::ssize(rows.y) <= sizes::kMostWholeSignalRows || !cadence.is_regular ||
      !cadence.clock.is_plain() ||
      static_cast<double>(rows.size()) * cadence.step <
          sizes::kLeastFilledShare * (cadence.last - cadence.first))
    return false;
  // A part at a time, to spare the memory.
  for (size_t first = 0; first + 1 < rows.size(); first += recording::kRowsForLines) {
    const Tensor places =
        places_of(std::span(rows.x).subspan(
                      first, std::min<size_t>(recording::kRowsForLines + 1, rows.size() - first)),
                  cadence);
    const Tensor steps = places.round().diff();
    if (!(number((places - places.round()).abs().max()) <= kMostCellMiss / 2) ||
        number(places[0]) < -0.5 || number(steps.min()) < 1 ||
        number(steps.max()) > limits::kSignalCells / 2.0)
      return false;
  }
  return true;
}

bool is_better_in_pieces(const Dataset& rows, const Cadence& cadence) {
  if (!is_signal(rows.y)) return false;
  // A longer series could only be averaged in bins.
  if (rows.size() > sizes::kMostHeldRows) return true;
  const Tensor y = to_tensor(rows.y);
  const double skew = number(((y - y.mean()) / y.std()).pow(3).mean());
  return (number(y.min()) < 0 || skew < recording::kMostPositiveSkew) &&
         share_in_lines(rows, cadence) < (std::ssize(rows.y) <= sizes::kMostObservedRows
                                              ? recording::kShareInLines
                                              : recording::kShareInLinesAlone);
}

Recording recording_of(std::shared_ptr<const Pieces> pieces,
                       std::shared_ptr<const Ensemble> ending) {
  const Dataset& rows = pieces->rows();
  Recording model;
  model.schema = rows.schema;
  model.scaling.y = moments_of(rows.y);
  model.x_min = rows.x.front();
  model.x_max = rows.x.back();
  model.cadence = pieces->cadence();
  model.recorded_zone = ending->recorded_zone;
  const auto stride = (std::ssize(rows.y) - 1) / kShownRows + 1;
  const Dataset shown =
      rows_at(rows, to_vector<int64_t>(at::arange(0, std::ssize(rows.y), stride)));
  model.record.shown =
      at::constant_pad_nd(at::stack({to_tensor(shown.x), to_tensor(shown.y)}, 1), {0, 1});
  const TrainingSummary& last = ending->record.summary;
  model.record.summary = {.model = last.model,
                          .rows = std::ssize(rows.y),
                          .winner = "base",
                          .evidence = {.noise_sd = last.evidence.noise_sd},
                          .y_offset = model.scaling.y.centre};
  model.record.summary.pieces = pieces->count();
  model.pieces = std::move(pieces);
  model.ending = std::move(ending);
  return model;
}

std::shared_ptr<Model> learn_recording(Dataset rows, const Cadence& cadence,
                                       const TrainEnding& train, const Context& context,
                                       const TrainingRequest& request) {
  if (request.only_forecasts) return train(last_rows(rows))->copy();
  const auto pieces = bridged_pieces(std::move(rows), cadence, context.options, context.monitor);
  const auto model = std::make_shared<Recording>(
      recording_of(pieces, request.only_within ? pieces->model(pieces->count() - 1)
                                               : train(last_rows(pieces->rows()))));
  model->config = stored_config(context.options);
  return model;
}

Fit Recording::updated(const Dataset& data, const Train& train, Monitor& monitor) const {
  const std::shared_ptr<const Pieces> all = with_more_rows(*this, data, monitor);
  const Dataset ahead = rows_between(
      all->rows(), std::ranges::upper_bound(all->rows().x, x_max) - all->rows().x.begin(),
      std::ssize(all->rows().x));
  return renewed(*this, all,
                 ahead.size() > 0 ? ending->updated(ahead, train, monitor) : Fit(ending));
}

Fit Recording::refitted(const Dataset& data, const Train& train, Monitor& monitor) const {
  const std::shared_ptr<const Pieces> all = with_more_rows(*this, data, monitor);
  return renewed(*this, all, train(last_rows(all->rows()), all->options(), monitor, {}));
}

}  // namespace loeve
