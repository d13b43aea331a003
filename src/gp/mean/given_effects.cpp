#include "gp/mean/given_effects.hpp"

#include <algorithm>
#include "gp/mean/calendar_days.hpp"
#include "gp/mean/covariates.hpp"

namespace loeve {
namespace {

/// As many as give the months of a year, or the hours of a day, each a value of its own.
constexpr double kMostGivenHarmonics = 12;
/// Holidays differ from each other less than they differ from other days.
constexpr double kHolidayShare = 0.5;
/// Keeps the noise positive where the effects explain every row.
constexpr double kLeastNoiseVariance = 1e-12;

/// The posterior of the mean's weights, were all else white noise. Its variance starts at `sd`²,
/// and is then that of the residuals.
NormalEquations::Weights under_white_noise(const MeanBasis& mean, const Rows& rows, double sd) {
  const Tensor basis = mean.basis(rows.points());
  const NormalEquations unit =
      equations_of({at::cat({basis, rows.y().unsqueeze(1)}, 1), at::ones({1}, kReal)});
  const auto weights_at = [&](double variance) {
    variance += kLeastNoiseVariance;
    return NormalEquations{unit.gram / variance, unit.projection / variance}.weights();
  };
  return weights_at(number((rows.y() - basis.mv(weights_at(sd * sd).beta)).square().mean()));
}

}  // namespace

MeanPrior given_effects(const TrainingData& data) {
  const Rows& rows = data.rows;
  // Any one effect may explain all the variance of y.
  const double sd = number(rows.y().std(/*unbiased=*/false));
  MeanPrior mean{{.terms = covariate_terms(data.schema.covariates, rows.covariates(), sd,
                                           data.is_series() ? rows.x() : Tensor())}};
  if (!data.plan.holidays.empty()) {
    const std::shared_ptr<const Effect> holidays = holiday_effect(data);
    mean.basis.terms.push_back(
        {holidays, at::full({holidays->width()}, kHolidayShare * sd, kReal)});
    mean.basis.terms.back().sds[-1] = sd;
  }
  for (const KnownPeriod& period : data.plan.periods) {
    const double frequency = 2 * kPi * data.scaling.x.unit / period.length;
    const double below_nyquist = std::min(data.sampling.nyquist() / frequency, kMostGivenHarmonics);
    mean.add_seasonality(std::ssize(mean.structure.cycles), frequency,
                         std::max<int64_t>(1, std::llround(below_nyquist - 0.49)), sd);
  }
  if (mean.basis.terms.empty()) return mean;
  mean.basis.constant_sd = number(rows.y().square().mean().sqrt());
  if (!data.plan.periods.empty()) mean.size_cycles(under_white_noise(mean.basis, rows, sd));
  return mean;
}

std::shared_ptr<const Effect> holiday_effect(const TrainingData& data) {
  std::vector<NamedDays::Entry> entries;
  for (const auto& [name, days] : data.plan.holidays)
    entries.push_back({name, DaySet(days, data.scaling)});
  return std::make_shared<NamedDays>(entries, /*are_holidays=*/true);
}

}  // namespace loeve
