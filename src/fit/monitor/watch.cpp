#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "data/dataset.hpp"
#include "data/each_series.hpp"
#include "fit/averaging.hpp"
#include "fit/monitor/events.hpp"
#include "fit/prediction_table.hpp"
#include "fit/unseen_rows.hpp"

namespace loeve {
namespace {

/// Rows are judged in blocks of this many, each given so many of the believed rows before it. The
/// time for each row grows with the square of the first.
constexpr int64_t kWatchedRows = 384;
constexpr int64_t kRememberedRows = 2000;

/// What the believed rows before each row add to its prediction, and the variance that is left.
Moments given_earlier(const Tensor& errors, const Tensor& covariance, const Tensor& is_believed) {
  const Tensor rows = where_true(is_believed);
  const Tensor cross = covariance.index_select(0, rows);
  const Tensor solved = at::linalg_solve_triangular(
      at::linalg_cholesky(cross.index_select(1, rows)),
      at::cat({cross, errors.take(rows).unsqueeze(1)}, 1), /*upper=*/false);
  const Tensor gains = solved.slice(1, 0, -1) * (rows.unsqueeze(1) < at::arange(errors.size(0)));
  return {gains.t().mv(solved.select(1, -1)), covariance.diagonal() - gains.square().sum(0)};
}

/// Predicts one series' rows in the order of x, and finds the stretches that are not to be
/// believed.
class Watcher {
 public:
  Watcher(const Ensemble& model, const Dataset& rows)
      : model_(model),
        rows_(rows),
        y_(to_tensor(rows.y)),
        is_fault_(at::zeros_like(y_, at::kBool)) {
    // It corrects a forecast from the last old row, and here each row is told the ones before it.
    model_.forecast_correction = {};
    note(stuck_runs(y_, model.rows.size() > 0 ? model.recorded_rows().y() : y_.slice(0, 0, 0),
                    model.observation.range.low),
         0);
    for (const Tensor& index : at::arange(y_.size(0)).split(kWatchedRows)) judge(index);
  }

  Watched result(double level) const {
    const ObservationModel& observation = model_.observation;
    const Tensor sd = at::cat(variances_).clamp_min(0).sqrt() * model_.scaling.y.unit;
    const Belief z{{model_.scaling.y.to_user(at::cat(means_)), sd, sd}};
    const Tensor band =
        observation.quantiles(z, to_tensor(PredictionRequest{level}.checked_levels()));
    const Tensor mean = observation.moments(z).mean;
    Watched all{rows_,
                {mean, band.select(1, 0), band.select(1, 1),
                 observation.tail_probability(z, y_, limits_of(rows_)), is_fault_}};
    for (const Stretch& one : joined(found_)) {
      const int64_t from = one.kind == Event::kDrift ? one.last - one.length() / 8 : one.first;
      all.events.push_back(
          {rows_.x[one.first], rows_.x[one.last], one.kind,
           number((observation.range.near(y_, mean) - mean).slice(0, from, one.last + 1).mean()),
           one.p});
    }
    return all;
  }

 private:
  void note(const std::vector<Stretch>& stretches, int64_t offset) {
    for (const Stretch& one : stretches)
      found_.push_back({one.first + offset, one.last + offset, one.kind, one.p});
    for (const Stretch& one : joined(found_))
      is_fault_.slice(0, one.first, one.last + 1).fill_(true);
  }

  void judge(const Tensor& index) {
    const Dataset block = rows_at(rows_, to_vector<int64_t>(index));
    const Points at = model_.model_points(block, model_.reach());
    const Moments z = joint_belief(model_, at, model_.weights_at(at.x, scalar_tensor(1)),
                                   /*with_noise=*/true, "", believed_);
    // A limit tells something only where it rules the prediction out, and a rounded value is noisy.
    const ObservationModel& observation = model_.observation;
    const Scale& scale = model_.scaling.y;
    const Tensor y = observation.range.near(y_.take(index), scale.to_user(z.mean));
    const auto [low, high] = observation.interval(y, limits_of(block));
    const Tensor is_open = (high - low).isinf();
    const Tensor values =
        at::where(is_open, z.mean.clamp(scale.to_model(low), scale.to_model(high)),
                  scale.to_model(observation.transform.forward(y)));
    Tensor bars = (high - low).masked_fill(is_open, 0).square() / 12;
    if (!block.y_err.empty())
      bars += transformed_errors(model_, block, scale.to_user(z.mean)).square();
    bars = bars.sqrt() / scale.unit;
    const Tensor errors = values - z.mean;
    const Tensor covariance = z.variance + (bars.square() + 1e-9 * z.variance.diagonal()).diag();
    const Tensor is_telling = ~is_open | (errors != 0);

    note(shifted_runs(errors, covariance, is_telling & ~is_fault_.take(index),
                      observation.noise.tails, model_.widening.forecast),
         index[0].item<int64_t>());
    const Tensor is_believed = is_telling & ~is_fault_.take(index);
    const Moments added = given_earlier(errors, covariance, is_believed);
    means_.push_back(z.mean + added.mean);
    variances_.push_back(added.variance - (block.y_err.empty() ? bars.square() : bars * 0));
    const Tensor zeros = at::zeros_like(values);
    const Rows fresh(at::stack({at.x, values, bars, zeros + 1, zeros, zeros}, 1), at.covariates);
    believed_ = believed_.followed_by(fresh.where(is_believed));
    believed_ =
        believed_.slice(std::max<int64_t>(0, believed_.size() - kRememberedRows), believed_.size());
  }

  Ensemble model_;
  const Dataset& rows_;
  Tensor y_;
  Tensor is_fault_;
  std::vector<Stretch> found_;
  Rows believed_;
  std::vector<Tensor> means_;
  std::vector<Tensor> variances_;
};

/// The model as it would meet its own rows: it has none yet, and expects none of their jumps.
Ensemble without_rows(Ensemble model) {
  model.rows = model.recorded = {};
  model.gap_correction = {};
  for (FittedProcess& member : model.members) {
    std::vector<double> is_kept;
    for (const Role& role : member.mean.roles(1))
      is_kept.push_back(role.kind == Role::kJumps ? 0 : 1);
    is_kept.resize(member.weights.beta.size(0), 1);
    member.weights = {member.weights.beta * to_tensor(is_kept),
                      member.weights.root * to_tensor(is_kept).unsqueeze(1)};
  }
  return model;
}

Watched watch_each_output(const Fit& fit, const Dataset& given, double level, bool are_new) {
  check_dataset(given, /*needs_y=*/true);
  const TensorThreads threads(TensorThreads::kOne);
  const std::vector<std::string>& channels = fit.schema().channels;
  if (channels.empty() != given.series.empty() || fit.model().is_field())
    fail(
        "a monitor follows one series, or channels, and the rows must be of the model's kind; for "
        "several series, train with `data.each`");
  Watched all{rows_at(given, {})};
  std::vector<Tensor> tables = {at::zeros({0, 5}, kReal)};
  const SeriesIndex index(given);
  for (size_t c = 0; c < std::max<size_t>(given.series_names.size(), 1); ++c) {
    const std::string name = channels.empty() ? "" : given.series_names[c];
    if (fit.model().leaves_out(name)) continue;
    const Fit own = channels.empty() ? fit : fit.channel(name);
    const Ensemble& model = own.ensemble("a monitor");
    if (!model.is_series()) fail("a monitor follows one series, and this is a model of curves");
    Dataset rows = channels.empty() ? given : index.at(name);
    rows = in_order(are_new ? unseen_rows(model, std::move(rows)) : std::move(rows));
    if (rows.size() == 0) continue;
    const auto [seen, scores, found] =
        Watcher(are_new ? model : without_rows(model), rows).result(level);
    tables.push_back(at::stack(
        {scores.mean, scores.lower, scores.upper, scores.p, scores.is_wild.to(kReal)}, 1));
    all.rows.x.insert(all.rows.x.end(), rows.x.begin(), rows.x.end());
    all.rows.y.insert(all.rows.y.end(), rows.y.begin(), rows.y.end());
    if (!channels.empty()) all.rows.series.resize(all.rows.y.size(), static_cast<int64_t>(c));
    for (const Event& event : found) all.events.emplace_back(event).channel = name;
  }
  all.rows.schema.covariates.clear();
  all.rows.series_names = given.series_names;
  const std::vector<Tensor> columns = at::cat(tables).unbind(1);
  all.scores = {columns[0], columns[1], columns[2], columns[3], columns[4] > 0};
  return all;
}

}  // namespace

Watched watch(const Fit& fit, const Dataset& rows, double level) {
  return watch_each_output(fit, rows, level, /*are_new=*/true);
}

std::vector<Event> events(const Fit& fit, const Dataset& rows) {
  return watch_each_output(fit, rows, PredictionRequest().level, /*are_new=*/false).events;
}

}  // namespace loeve
