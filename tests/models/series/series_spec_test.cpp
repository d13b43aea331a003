#include "gp/search/driver.hpp"
#include "models/series/search/cycle_search.hpp"
#include "models/series/search/peak_search.hpp"
#include "models/series/search/series_priors.hpp"
#include "support/gradients.hpp"
#include "support/support.hpp"

namespace loeve {
namespace {

/// Every kind of parameter, none of them at its start.
SeriesSpec busy_spec(const TrainingData& data) {
  SeriesSpec spec = plain_spec(3, data);
  spec.parts.push_back(peak_part(2, 0.3, data));
  spec.parts.push_back(cycle_part(3, /*is_exact=*/false, 3, data));
  spec.parts.push_back(cycle_part(7, /*is_exact=*/true, 2, data));
  for (size_t p = 1; p < spec.parts.size(); ++p) spec.parts[p].cycle = spec.name_cycle({});
  spec.terms.push_back(seasonal_term(spec.name_cycle({}), 3.5, 2, data));
  spec.log_drift_sd = series::kDriftSd.parameter();
  spec = with_shapes(with_warp(with_envelopes(spec, 0.6, data), data), 2,
                     at::linspace(1, -1, 40, kReal).view({20, 2}), data);
  Random random{3};
  for (Parameter* parameter : spec.parameters())
    parameter->value += random.normal() * parameter->step / 3;
  return spec;
}

TrainingData prepared(const Dataset& data) {
  return prepare(data, true, false, Monitor::silent());
}

}  // namespace

TEST(SeriesLikelihood, MatchesTheTensorPathAndFiniteDifferences) {
  Dataset shared = visits(30, 1);
  for (size_t row = 0; row < shared.size(); ++row) {
    shared.x[row] = static_cast<double>(row % 6);
    shared.series[row] = static_cast<int64_t>(row / 6);
  }
  for (const Dataset& rows : {wave(), visits(20, 6), shared}) {
    TrainingData data = prepared(rows);
    if (!data.has_curves) data.rows = data.rows.binned(70);
    SeriesSpec spec = busy_spec(data);
    const GroupedRows design(data.rows);
    FittedProcess member = spec.member();
    member.condition(design);
    EXPECT_NEAR(objective_of(spec, design)(gather(spec.parameters()), {}),
                -member.log_likelihood - member.log_prior, 1e-8);
    EXPECT_LT(gradient_error(objective_of(spec, design), gather(spec.parameters())), 1e-5);
  }
}

TEST(SeriesLikelihood, ItsNoiseGradientMatchesAutograd) {
  const TrainingData data = prepared(wave());
  SeriesSpec spec = busy_spec(data);
  const GroupedRows design(data.rows);
  std::vector<double> gradient(spec.parameters().size());
  spec.likelihood(design)(gather(spec.parameters()), gradient);
  const FittedProcess member = spec.member();
  const StateSpaceTerms terms = member.kernel->terms(design.x()).value();
  const Noise noise{member.noise.log_sd.clone().requires_grad_(), member.noise.envelope};
  const Tensor loss =
      design.equations(&terms, noise.variance(design.x()), member.basis(design.x())).loss();
  EXPECT_NEAR(gradient[0], number(torch::autograd::grad({loss}, {noise.log_sd})[0]), 1e-8);
}

TEST(SeriesLikelihood, LeavingOneOutMatchesConditioningWithoutIt) {
  const TrainingData data = prepared(wave());
  const SeriesSpec spec = busy_spec(data);
  FittedProcess member = spec.member();
  member.condition(data.rows);
  const Moments slow = leave_one_out(member, data.rows);
  const Moments fast = spec.leave_one_out(GroupedRows(data.rows)).first;
  EXPECT_LT(gap(fast.mean, slow.mean), 1e-8);
  EXPECT_LT(gap(fast.variance, slow.variance), 1e-8);
  const Fold fold{data.rows.where(at::arange(200) != 77), {{Rows(), data.rows.slice(77, 78)}}};
  member.condition(fold.training);
  EXPECT_LT(gap(fold.predict(member).mean, fast.mean[77]), 1e-8);
  EXPECT_LT(gap(fold.predict(member).variance, fast.variance[77]), 1e-8);
}

TEST(SeriesLikelihood, HiddenRowsArePredictedAsIfTheyWereAbsent) {
  const TrainingData data = prepared(wave());
  const SeriesSpec spec = busy_spec(data);
  const Tensor is_hidden = at::arange(200).remainder(50) >= 41;
  const Fold fold{data.rows.where(~is_hidden), {{Rows(), data.rows.where(is_hidden)}}};
  FittedProcess member = spec.member();
  member.condition(fold.training);
  const Moments fast =
      spec.predict(GroupedRows(data.rows), to_vector<int64_t>(where_true(is_hidden)));
  EXPECT_LT(gap(fast.mean, fold.predict(member).mean), 1e-8);
  EXPECT_LT(gap(fast.variance, fold.predict(member).variance), 1e-8);
}

TEST(SeriesLikelihood, InnovationsAndScoresMatchTheTensorPath) {
  const TrainingData data = prepared(wave());
  const SeriesSpec spec = busy_spec(data);
  const GroupedRows design(data.rows);
  const FittedProcess member = spec.member();
  const StateSpaceTerms terms = member.kernel->terms(design.x()).value();
  const Tensor noise = member.noise.variance(design.x());
  const Tensor basis = member.basis(design.x());
  EXPECT_LT(
      gap(spec.innovations(design)[0].values, design.innovations(terms, noise, basis)[0].values),
      1e-8);
  constexpr double kFlat = 1e4;
  const Tensor step = (design.x() > 1).to(kReal).unsqueeze(1);
  EXPECT_NEAR(spec.score(design, step)[0].weight,
              kFlat * number(design.equations(&terms, noise, at::cat({basis, step * kFlat}, 1))
                                 .weights()
                                 .beta[-1]),
              1e-6);
}

TEST(PeakSearch, FindsALineAndAWholePeriodAmongNoise) {
  const Tensor t = at::arange(300, kReal);
  const TrainingData data =
      prepared(noisy(t, (2 * kPi / 12 * t).sin() + (2 * kPi / 6 * t).cos() / 2, scalar_tensor(1)));
  SeriesSpec spec = plain_spec(2, data);
  spec.parts[0].log_sd.value = -7;
  const GroupedRows design(data.rows);
  const double frequency = 2 * kPi / 12 * data.scaling.x.unit;
  EXPECT_NEAR(guess_peaks(spec, design, data).at(0).frequency, frequency, 0.2);
  EXPECT_NEAR(cycle_moves(spec, design, data).at(0).spec.parts.back().frequency.value, frequency,
              1e-9);
}

}  // namespace loeve
