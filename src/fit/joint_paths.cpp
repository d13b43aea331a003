#include <bit>
#include "core/parallel.hpp"
#include "fit/averaging.hpp"
#include "fit/sampling.hpp"
#include "loeve/jobs.hpp"

namespace loeve {
namespace {

/// The dependence is measured on so many of each series' last rows.
constexpr int64_t kComparedRows = 400;
/// Slow parts may move together where the noise does not, so sums of so many errors count too.
constexpr int64_t kSummedErrors = 6;
/// Paths that depend on other series' need the covariance of all their points.
constexpr size_t kMostJointPoints = 2000;
/// Points of two series count as one place within one part in so many of a step.
constexpr double kTicksPerStep = 1000;

/// Null for a model that has no errors in time to compare.
const Ensemble* comparable(const SeriesPoints& one) {
  const auto* model = dynamic_cast<const Ensemble*>(&one.fit.model());
  return model != nullptr && model->is_series() && model->rows.size() > 2 * kSummedErrors &&
                 !model->observation.range.is_rising && one.points.size() <= kMostJointPoints
             ? model
             : nullptr;
}

/// Two models may have rounded one x differently, so places are matched in ticks, which are far
/// finer than any series' mean step.
double ticks_per_unit(const std::vector<const Ensemble*>& models) {
  double ticks = 0;
  for (const Ensemble* model : models) {
    if (model == nullptr || model->x_max == model->x_min) continue;
    const double span = (model->x_max - model->x_min) * model->scaling.x.unit;
    ticks = std::max(ticks, kTicksPerStep * static_cast<double>(model->rows.size() - 1) / span);
  }
  return ticks;
}

/// The tick and the error of each late row's prediction from those before it, (2, rows).
Tensor late_errors(const Ensemble& model, double ticks) {
  const FittedProcess& member =
      *std::ranges::max_element(model.members, {}, &FittedProcess::forecast_weight);
  const Rows rows =
      model.rows.slice(std::max<int64_t>(0, model.rows.size() - kComparedRows), model.rows.size());
  const Tensor left = rows.y() - member.basis(rows.points()).mv(member.weights.beta);
  const Tensor errors = member.own_kernel() ? member.kernel->solver(rows.x(), member.noise.of(rows))
                                                  ->whiten(left.unsqueeze(1))
                                                  .values.view(-1)
                                            : left;
  return at::stack({(model.scaling.points_to_user(rows.x()) * ticks).round(), errors});
}

/// Rows of length 1, or 0, whose products are the correlations of the rows of the errors.
Tensor loadings_of(const Tensor& errors) {
  const auto unit = [](const Tensor& rows) {
    return rows / rows.norm(2, 1, true).clamp_min(1e-300);
  };
  return unit(at::cat({unit(errors), unit(errors.unfold(1, kSummedErrors, 1).sum(2))}, 1));
}

double squared_correlations(const Tensor& loadings) {
  return number(loadings.t().mm(loadings).square().sum() - loadings.square().sum());
}

/// (series, factors): the rows' products are the correlations, shrunk as far as chance explains
/// them. What chance gives is measured on errors that are moved out of step.
Tensor common_factors(const std::vector<const Ensemble*>& models, double ticks) {
  std::vector<Tensor> tables(models.size(), at::zeros({2, 0}, kReal));
  for_each_in_parallel(models.size(), [&](size_t s) {
    if (models[s] != nullptr) tables[s] = late_errors(*models[s], ticks);
  });
  const Tensor times =
      std::get<0>(at::_unique(at::cat(tables, 1)[0], /*sorted=*/true)).slice(0, -kComparedRows);
  const Tensor errors = at::zeros({std::ssize(models), times.size(0)}, kReal);
  if (times.size(0) <= kSummedErrors) return errors.slice(1, 0, 0);
  const Tensor shifted = at::zeros_like(errors);
  for (int64_t s = 0; const Tensor& table : tables) {
    const Tensor kept = table.index_select(1, where_true(table[0] >= times[0]));
    errors[s].index_copy_(0, at::searchsorted(times, kept[0].contiguous()), kept[1]);
    shifted[s] = errors[s].roll(std::llround(Random{static_cast<uint64_t>(s)}.uniform() *
                                             static_cast<double>(times.size(0))));
    ++s;
  }
  const Tensor loadings = loadings_of(errors);
  const double share =
      1 - squared_correlations(loadings_of(shifted)) / squared_correlations(loadings);
  if (!(share > 0)) return errors.slice(1, 0, 0);
  return std::get<1>(at::linalg_qr(loadings.t(), "r")).t() * std::sqrt(std::min(share, 1.0));
}

/// For each series, the part of its innovations that the factors give, (its points, count).
std::vector<Tensor> common_innovations(const std::vector<SeriesPoints>& all, const Tensor& factors,
                                       double ticks, const Paths& paths) {
  std::vector<Tensor> parts;
  std::map<double, std::vector<std::pair<int64_t, int64_t>>> places;
  for (int64_t s = 0; s < std::ssize(all); ++s) {
    const bool has_factors = any_true(factors[s] != 0);
    parts.push_back(has_factors ? at::zeros({std::ssize(all[s].points.x), paths.count()}, kReal)
                                : Tensor());
    for (int64_t row = 0; has_factors && row < parts.back().size(0); ++row)
      places[std::round(all[s].points.x[row] * ticks) + 0.0].emplace_back(s, row);
  }
  for (const auto& [x, rows] : places) {
    const Tensor drawn = paths.branch(std::bit_cast<uint64_t>(x)).normals(factors.size(1));
    for (const auto& [s, row] : rows) parts[s][row] = factors[s].matmul(drawn);
  }
  return parts;
}

}  // namespace

std::vector<Tensor> sample_together(const std::vector<SeriesPoints>& all,
                                    const SampleOptions& options) {
  const TensorThreads threads(TensorThreads::kOne);
  std::vector<const Ensemble*> models;
  models.reserve(all.size());
  for (const SeriesPoints& one : all)
    models.push_back(options.prior || all.size() == 1 ? nullptr : comparable(one));
  const double ticks = ticks_per_unit(models);
  const Tensor factors = common_factors(models, ticks);
  const Paths paths{options.seed, to_vector<int64_t>(at::arange(options.count))};
  std::vector<Tensor> drawn = common_innovations(all, factors, ticks, paths.branch(0));
  for_each_in_parallel(all.size(), [&](size_t s) {
    const auto& [name, fit, points] = all[s];
    const Paths own = paths.branch(hash_of(name));
    SampleOptions apart = options;
    apart.seed = own.key;
    if (!drawn[s].defined()) {
      drawn[s] = fit.sample(points, apart);
      return;
    }
    const Ensemble& model = *models[s];
    const Points at = model.model_points(points, model.reach());
    const Tensor order = at.x.argsort();
    const Points sorted = at.at(order);
    const Tensor covariance =
        joint_belief(model, sorted, model.weights_at(sorted.x), options.observed).variance;
    const Tensor sds = covariance.diagonal().clamp_min(1e-300).sqrt();
    const Tensor root =
        at::linalg_cholesky(covariance / at::outer(sds, sds) + 1e-7 * at::eye(at.size(), kReal));
    const double left = std::max(0.0, 1 - number(factors[static_cast<int64_t>(s)].square().sum()));
    const Tensor errors =
        root.mm((drawn[s] + std::sqrt(left) * own.normals_at(at.x)).index_select(0, order));
    const Belief z = predict_transformed(model, points);
    drawn[s] = paths_about(model, at.x, z,
                           errors.index_select(0, order.argsort()) *
                               (options.observed ? z.sd_observed : z.sd_latent).unsqueeze(1),
                           apart);
  });
  return drawn;
}

}  // namespace loeve
