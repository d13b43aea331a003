#include "fit/training/autoregression.hpp"

#include "fit/training/regressors.hpp"
#include "gp/mean/calendar_days.hpp"

namespace loeve {
namespace {

// Times are in days. The values were set on hourly load, prices, rentals and footfall, and on
// rivers.

/// A series without a day's shape counts so many rows as one.
constexpr int64_t kRowsInDay = 24;
/// Further horizons would blur the fit of the near ones. The last day hands over to the members.
constexpr int64_t kHorizon = 3;
/// An origin needs both types of day behind it, and the fit needs as many days again.
constexpr int64_t kRunIn = 7;
/// Effects change with the seasons, so a row's weight falls by e in this time. Rows of over three
/// times this age are left out.
constexpr int64_t kRecency = 30;
/// The prior on the coefficients of columns with an sd of 1 is worth this much data.
constexpr double kRidge = 0.2;
/// Errors under this share of the mean one count by their squares, and the others by their sizes.
constexpr double kSmallError = 0.2;
constexpr int kReweightings = 4;
/// Pairs of an origin and a horizon. More would only repeat each other.
constexpr int64_t kExamples = 10000;
/// Chance gives `asymmetry` an sd of about a half. Where it is low, the members do better alone.
constexpr double kLeastAsymmetry = 2;

/// Null unless the member's days have a shape.
const WorkingWeek* week_of(const FittedProcess& member) {
  for (const MeanTerm& term : member.mean.terms) {
    const auto* types = term.as<DayTypes>();
    if (types != nullptr && types->harmonics() > 0) return &types->week();
  }
  return nullptr;
}

/// Whether the rows rise and fall at unlike speeds, as a river does and no Gaussian process can. A
/// short cycle may do so by its shape, which the members have.
bool is_irreversible(const Ensemble& model) {
  const double horizon = kHorizon * kRowsInDay * model.spacing;
  const bool has_short_cycle = std::ranges::any_of(model.structure.cycles, [&](const auto& one) {
    return one.second.is_announced() && one.second.frequency * horizon > 2 * kPi;
  });
  if (has_short_cycle || !sampling_of(model.rows.x()).is_regular) return false;
  const Tensor moves = model.rows.y().diff() - model.rows.y().diff().mean();
  const Tensor asymmetry = (moves * moves.abs()).sum() / moves.square().norm();
  return std::abs(number(asymmetry)) > kLeastAsymmetry;
}

/// What the members' effects add at the points. The jumps of an irreversible series are left to the
/// regression, since the search finds only the sharpest of its many rises.
Tensor mean_of_effects(const Ensemble& model, const Points& points) {
  Tensor sum = at::zeros_like(points.x);
  for (const FittedProcess& member : model.members) {
    std::vector<double> weights;
    for (const Role& role : member.mean.roles(1)) {
      const bool is_left =
          role.kind == Role::kTrend || (role.kind == Role::kJumps && week_of(member) == nullptr);
      weights.push_back(is_left ? 0 : member.forecast_weight);
    }
    sum += member.mean.basis(points).mv(member.weights.beta.slice(0, 0, std::ssize(weights)) *
                                        to_tensor(weights));
  }
  return sum;
}

/// The members' forecast of what those leave.
Moments own_forecast(const Ensemble& model, const Points& points) {
  Moments sum{-mean_of_effects(model, points), at::zeros_like(points.x)};
  for (const FittedProcess& member : model.members) {
    if (member.forecast_weight == 0) continue;
    const Moments latent = Posterior(member, model.rows).marginal(points);
    sum.mean += member.forecast_weight * latent.mean;
    sum.variance += member.forecast_weight * (latent.variance + member.noise.variance(points.x));
  }
  return {sum.mean, sum.variance * std::pow(model.widening.forecast, 2)};
}

/// As in `ForecastCorrection`. The number of a category means nothing, so it is held at 0.
Tensor ranges_of(const Tensor& covariates, const Schema& schema) {
  Tensor ranges = at::zeros({3, covariates.size(1)}, kReal);
  for (int64_t c = 0; const Tensor& column : covariates.unbind(1)) {
    const Tensor known = column.masked_select(column.isfinite());
    if (known.size(0) > 0 && schema.covariates[c].categories.empty())
      ranges.select(1, c).copy_(
          at::stack({known.min(), known.mean().clamp(known.min(), known.max()), known.max()}));
    ++c;
  }
  return ranges;
}

/// Spread evenly over the origins from `first` whose target is before `end`. The near horizons get
/// the most, since the coefficients change quickest there.
Targets examples(int64_t first, int64_t end, int64_t horizon) {
  const Tensor count = at::arange(kExamples, kReal);
  const Tensor ahead = ((count * std::numbers::phi).frac().square() * horizon).to(at::kLong) + 1;
  return {first + ahead + (count / kExamples * (end - first - ahead)).to(at::kLong), ahead};
}

/// `ridge` is a share of the weights' sum.
Tensor ridge_regression(const Tensor& columns, const Tensor& y, const Tensor& weights,
                        double ridge) {
  const Tensor weighted = columns.t() * (weights / weights.sum());
  return at::linalg_solve(weighted.mm(columns) + ridge * at::eye(columns.size(1), kReal),
                          weighted.mv(y));
}

/// Of the first column of a table, for each step ahead.
struct Forecast {
  Moments moments;  ///< Where the other columns are as usual.
  Tensor usual;     ///< Of those, (h, k − 1).
  Tensor slopes;    ///< For their departures, (h, k − 1).
};

/// Fits the rows before `end`, and forecasts the others.
Forecast forecast(const StepTable& table, int64_t end) {
  const Regressors design(table);
  const int64_t horizon = kHorizon * table.day;
  const Targets seen = examples(kRunIn * table.day, end, horizon);
  const Tensor columns = at::cat({design.of_past(seen), design.of_covariates(seen)}, 1);
  const Tensor y = design.departures(seen).select(1, 0);
  const Tensor known = table.weights.select(1, 0);
  const Tensor trust = known.take(seen.rows) * (known.take(seen.rows - seen.ahead) > 0) *
                       ((seen.rows - end).to(kReal) / (kRecency * table.day)).exp();
  const double ridge = kRidge / number(known.slice(0, kRunIn * table.day).sum() / table.day);
  const auto mean_of = [&](const Tensor& values) { return values.dot(trust) / trust.sum(); };

  Tensor beta;
  Tensor errors;
  Tensor sizes = at::ones_like(y);
  for (int round = 0; round < kReweightings; ++round) {
    beta = ridge_regression(columns, y, trust / sizes, ridge);
    errors = (y - columns.mv(beta)).abs();
    sizes = errors + kSmallError * mean_of(errors);
  }
  const Tensor spread = design.of_spread(seen);
  const Tensor gamma = ridge_regression(spread, sizes.log(), trust, 1e-9);
  // A normal error's sd is √(π/2) times its mean size.
  const Tensor unit = std::sqrt(kPi / 2) * mean_of(errors / spread.mv(gamma).exp());

  const Targets next{at::arange(end, end + horizon), at::arange(horizon) + 1};
  const Tensor usual = design.usual(next);
  const Tensor past = design.of_past(next);
  const Tensor gains = design.gains(next);
  return {{usual.select(1, 0) + past.mv(beta.slice(0, 0, past.size(1))),
           (unit * design.of_spread(next).mv(gamma).exp()).square()},
          usual.slice(1, 1),
          gains.mm(beta.slice(0, past.size(1)).view({usual.size(1) - 1, gains.size(1)}).t())};
}

}  // namespace

ForecastCorrection autoregression_of(const Ensemble& model) {
  if (!model.is_series() || model.rows.size() < 2 * kRunIn) return {};
  const WorkingWeek* week = week_of(model.members[0]);
  if (week == nullptr && !is_irreversible(model)) return {};
  const double day = week != nullptr ? week->day : kRowsInDay * sampling_of(model.rows.x()).step;
  const int64_t steps = std::llround(day / model.spacing);
  const double step = day / static_cast<double>(steps);
  const Rows rows = model.rows.where(model.rows.x() > model.x_max + step / 2 - 3 * kRecency * day);
  const int64_t days =
      std::llround(std::ceil((model.x_max + step / 2 - number(rows.x()[0])) / day));
  if (days < 2 * kRunIn) return {};
  const int64_t end = days * steps;
  const int64_t horizon = kHorizon * steps;
  const Tensor x = model.x_max + at::arange(1 - end, horizon + 1, kReal) * step;
  const Tensor places = ((rows.x() - x[0]) / step).round().to(at::kLong);
  const Tensor covariates =
      rows.covariates().defined() ? rows.covariates() : at::zeros({rows.size(), 0}, kReal);

  ForecastCorrection found{.x = x.slice(0, end - 1), .ranges = ranges_of(covariates, model.schema)};
  const Tensor residuals = rows.y() - mean_of_effects(model, rows.points());
  // A wild row has an error bar as large as its miss.
  const Tensor trust =
      1 / (1 + (rows.error() / (residuals - residuals.median()).abs().mean()).square());
  const Tensor centre = residuals.dot(trust) / trust.sum();
  const Tensor values = at::cat({(residuals - centre).unsqueeze(1), found.forms(covariates)}, 1);
  Tensor weights = values.isfinite().to(kReal);
  weights.select(1, 0) *= trust;
  const Tensor units = ((values.square() * weights).nansum(0) / weights.sum(0)).sqrt();
  const auto at_steps = [&](const Tensor& of_rows) {
    return at::zeros({end + horizon, values.size(1)}, kReal)
        .index_put_({places}, of_rows.nan_to_num());
  };
  StepTable table{steps, 1, at::zeros_like(x), at_steps(values / units), at_steps(weights)};
  if (week != nullptr) {
    table.period = steps;
    // Only the rows know the holidays that a covariate marks.
    table.is_off =
        (week->weekdays(x).index_put_({places}, week->weekdays(rows.points())) < week->days_off)
            .to(kReal);
  }
  const Forecast other = forecast(table, end);

  const Moments own = own_forecast(model, {x.slice(0, end), covariates[-1].expand({horizon, -1})});
  const Tensor share = (at::arange(horizon - 1, -1, -1, kReal) / steps).clamp_max(1) /
                       (1 + other.moments.variance * units[0].square() / own.variance);
  const Tensor slopes = share.unsqueeze(1) * other.slopes * units[0] / units.slice(0, 1);
  // The last row itself has no correction, and nor has a form that never varied.
  const auto from_last_row = [](const Tensor& ahead) {
    return at::cat({at::zeros_like(ahead.slice(0, 0, 1)), ahead.nan_to_num(0, 0, 0)});
  };
  found.offsets = from_last_row(share * (centre + units[0] * other.moments.mean - own.mean));
  found.usual = from_last_row(other.usual * units.slice(0, 1));
  found.slopes = from_last_row(slopes);
  return found;
}

}  // namespace loeve
