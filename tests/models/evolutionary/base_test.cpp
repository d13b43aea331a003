#include "models/evolutionary/base/lattice_fit.hpp"
#include "models/evolutionary/frozen_spectrum.hpp"
#include "support/gradients.hpp"
#include "support/signals.hpp"

namespace loeve {
namespace {

banded::CurveData random_curve_data(int64_t knots) {
  Random random{3};
  return {to_vector(3 * normals(random, {knots}).square()),
          to_vector(3 * normals(random, {knots}))};
}

/// The posterior under a normal prior, by dense algebra.
struct DenseCurve {
  DenseCurve(const banded::CurveData& data, const Tensor& prior) {
    const Tensor shift = to_tensor(data.shift);
    const Tensor narrowing = at::eye(data.size(), kReal) + prior * to_tensor(data.precision);
    covariance = at::linalg_solve(narrowing, prior);
    mean = covariance.mv(shift);
    log_evidence = number(shift.dot(mean) - narrowing.logdet()) / 2;
  }

  Tensor covariance;
  Tensor mean;
  double log_evidence;
};

void expect_posterior(const banded::Shape& shape, double log_evidence, const Tensor& mean,
                      const Tensor& variance) {
  EXPECT_NEAR(shape.log_evidence(), log_evidence, 1e-9);
  EXPECT_LT(gap(to_tensor(shape.mean()), mean), 1e-9);
  Random random{0};
  std::vector<Tensor> draws(4000);
  for (Tensor& draw : draws) draw = to_tensor(shape.draw(random));
  EXPECT_LT(gap((at::stack(draws) - mean).square().mean(0) / variance, scalar_tensor(1)), 0.12);
}

banded::LatticePosterior base_of(const Tensor& y) {
  const std::vector<double> trust(y.size(0), 1);
  return banded::LatticePosterior(
      fit_lattice(banded::Knots::over(y.size(0), 8), {to_vector(y / y.std()), trust}, 40));
}

}  // namespace

TEST(CurveShapes, ASmoothCurveAgreesWithDenseAlgebra) {
  const banded::CurveData data = random_curve_data(14);
  for (const int64_t spacing : {1, 4, 16}) {
    const Tensor places = steps(0, 13 / spacing + 4);
    const Tensor far = (steps(0, 14).unsqueeze(1) / spacing + 1 - places).abs();
    const Tensor basis = ((2 - far).clamp_min(0).pow(3) - 4 * (1 - far).clamp_min(0).pow(3)) / 6;
    const Tensor of_coefficients = 0.25 * at::pow(0.6, (places.unsqueeze(1) - places).abs());
    const DenseCurve dense(data, 4 + basis.mm(of_coefficients).mm(basis.t()));
    expect_posterior(*smooth_shapes(data, 2, spacing, std::array{0.5})[0], dense.log_evidence,
                     dense.mean, dense.covariance.diagonal());
  }
}

TEST(CurveShapes, StepsAgreeWithASumOverEveryWayToCut) {
  constexpr int64_t kKnots = 8;
  const banded::CurveData data = random_curve_data(kKnots);
  Tensor sums = at::zeros({3, kKnots}, kReal);
  for (int64_t cuts = 0; cuts < 1 << (kKnots - 1); ++cuts) {
    const Tensor piece = at::bitwise_and(at::pow(2, at::arange(kKnots)), 2 * cuts).ne(0).cumsum(0);
    const DenseCurve dense(data, (piece.unsqueeze(1) == piece).to(kReal));
    const double count = number(piece[-1]);
    sums += std::exp(dense.log_evidence) * std::pow(0.25, count) *
            std::pow(0.75, kKnots - 1 - count) *
            at::stack({at::ones_like(dense.mean), dense.mean,
                       dense.mean.square() + dense.covariance.diagonal()});
  }
  const Tensor mean = sums[1] / sums[0];
  expect_posterior(*stepped_shape(data, 1), std::log(number(sums[0][0])), mean,
                   sums[2] / sums[0] - mean.square());
}

TEST(Base, AFrozenSpectrumHoldsItsVarianceThoughItsPeakIsNarrowerThanABand) {
  for (const double angle : {0.5, 2.0, 3.5}) {
    const banded::Cascade cascade = {{banded::Knots(1, 1), {0.0}, {0.7, -std::sinh(angle)}}};
    EXPECT_NEAR(number(frozen_masses(cascade, at::arange(1), 512).sum()), 1, 0.01) << angle;
  }
}

TEST(Base, ItIsOnlyAsComplicatedAsTheProcess) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const banded::Cascade cascade =
        base_of(resonance(at::full({1500}, 0.2, kReal), 0.9, seed)).mean();
    const Tensor angles = to_tensor(cascade[0].sinh).view({cascade[0].order(), -1}).asinh();
    EXPECT_LT(number(angles.std(1, true).max()), 0.03) << seed;
    EXPECT_LT(number(angles.slice(0, 2).abs().max()), 0.08) << seed;
  }
}

TEST(Base, ItFindsAStepWhereItIs) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const Tensor frequencies = 0.1 + 0.2 * (steps(0, 1000) >= 600).to(kReal);
    const banded::LatticePosterior base = base_of(resonance(frequencies, 0.9, seed));
    const Tensor cells = at::tensor({100L, 570L, 630L, 900L});
    const Tensor peaks = frozen_masses(base.mean(), cells, 256).argmax(1).to(kReal) / 512;
    EXPECT_LT(gap(peaks, frequencies.take(cells)), 0.015) << seed;
    EXPECT_GT(base.log_bayes_factor(), 50);
  }
}

TEST(Base, RareKicksDoNotInflateTheLoudStretches) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    Random random{seed};
    Tensor y = at::empty({800}, kReal);
    double last = 0;
    for (double day = 0; double& value : elements(y)) {
      const double season = std::exp(2 * std::cos(day++ / 50));
      value = last =
          0.9 * last + (random.uniform() < 0.03 ? 1 : 0) + 0.01 * season * random.normal();
    }
    const Tensor sds = to_tensor(base_of(y - y.mean()).mean()[1].log_sd).exp();
    EXPECT_LT(number(sds.square().mean()), 2) << seed;
  }
}

TEST(CurveShapes, RoundingNeverMakesACurveGainByItsComplexity) {
  for (const double scale : {1e16, 1e18, 1e20, 1e22}) {
    const banded::CurveData data = random_curve_data(14);
    const Tensor precision = scale * to_tensor(data.precision);
    const banded::CurvePosterior posterior({to_vector(precision), to_vector(0.7 * precision)},
                                           banded::CurvePrior::of_first_stage(14));
    // A sweep whose evidence is not a number is refused too.
    EXPECT_FALSE(posterior.complexity() < 0) << scale;
  }
}

TEST(Base, FewStationaryRecordsPassForChanging) {
  constexpr uint64_t kRecords = 40;
  int64_t alarms = 0;
  for (uint64_t seed = 0; seed < kRecords; ++seed) {
    Random random{seed};
    const Tensor z = normals(random, {4, 1000});
    const Tensor student = z[0] / z.slice(0, 1).square().mean(0).sqrt();
    const Tensor gain = (1 + ((even(0, 0.5, 2001) - 0.15) / 0.05).pow(8)).rsqrt();
    const Tensor band =
        at::fft_irfft(at::fft_rfft(normals(random, {4000}), 4000, 0, "ortho") * gain, 4000, 0,
                      "ortho")
            .slice(0, 0, 1000);
    for (const Tensor& y : {student, band}) alarms += base_of(y).log_bayes_factor() > 3 ? 1 : 0;
  }
  EXPECT_LT(alarms, 0.05 * 2 * kRecords);
}

}  // namespace loeve
