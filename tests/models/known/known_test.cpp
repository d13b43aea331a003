#include <fmt/format.h>

#include "models/known/known_config.hpp"
#include "support/support.hpp"

namespace loeve {
namespace {

using namespace std::complex_literals;

Density papers_hmk() {
  return hmk({{1, {2 * kPi, -2 * kPi}, {{2, 0.5i}, {-0.5i, 2}}}});
}

double known_error(const Density& density, const Tensor& x,
                   const ApproximationOptions& options = {}) {
  return gap(KnownKernel(density, options).covariance(x), density.closed_form(x.unsqueeze(1), x));
}

std::string config_refusal(const std::string& kernel) {
  return refusal([&] { known_axes_from_config(kernel, Monitor::silent()); });
}

}  // namespace

TEST(Known, TheHmksClosedFormIsThePapers) {
  const double x = 0.3;
  const double y = -0.45;
  const double envelope = std::exp(-2 * std::pow((x + y) / 2, 2) - (x - y) * (x - y) / 2);
  EXPECT_NEAR(number(at::real(papers_hmk().closed_form(scalar_tensor(x), scalar_tensor(y)))),
              envelope * (4 * std::cos(2 * kPi * (x - y)) - std::sin(2 * kPi * (x + y))), 1e-14);
}

TEST(Known, AutomaticGridsReachTheClosedFormAtAnyParameters) {
  for (const double a : {1e-4, 0.05, 1.0, 30.0, 1e5})
    EXPECT_LT(known_error(lsk(a), even(-9, 9, 121) / std::sqrt(a)), 1e-10) << a;
  EXPECT_LT(known_error(papers_hmk(), even(-30, 30, 601)), 1e-10);
  Random random{4};
  for (int trial = 0; trial < 12; ++trial) {
    std::vector<HmkComponent> components;
    std::vector<Tensor> points;
    for (int i = 0; i <= trial % 3; ++i) {
      const double eta = 20 * random.normal();
      const std::complex<double> cross(random.uniform(), random.uniform());
      components.push_back({std::exp(random.normal()),
                            {eta, trial % 2 == 0 ? -eta : 3.0},
                            {{1.5, cross}, {std::conj(cross), 1.5}},
                            20 * random.normal(),
                            std::exp(random.normal())});
      points.push_back(components.back().centre + even(-3, 3, 41) / components.back().scale);
    }
    EXPECT_LT(known_error(hmk(components), at::cat(points)), 1e-10) << trial;
  }
}

TEST(Known, StationaryDensitiesAreTheDiagonalCase) {
  const Tensor x = even(-10, 10, 81);
  EXPECT_LT(known_error(rbf(0.7, 2), x), 1e-10);
  EXPECT_LT(known_error(spectral_mixture({{3, 2, 1}, {11, 0.5, 0.3}}), x), 1e-10);
  EXPECT_LT(known_error(matern(2.5, 1), x), 1e-10);
  EXPECT_LT(known_error(rbf(1), x + 1000, {.domain = std::array{990.0, 1010.0}}), 1e-10);
  EXPECT_THAT(refusal([] { KnownKernel(rbf(1)).covariance(even(0, 25, 3)); }),
              HasSubstr("kernel.domain"));
}

TEST(Known, SaysWhatAHeavyTailLeaves) {
  Recorder recorder;
  const KnownKernel rough(matern(0.5, 1), {}, recorder);
  EXPECT_THAT(recorder.warnings, HasSubstr("out of reach"));
  EXPECT_NEAR(known_error(matern(0.5, 1), even(0, 3, 9)) / rough.truncation_error(), 1, 0.1);
}

TEST(Known, TheCosineFormAndJitterGiveTheSameKernel) {
  const Tensor x = even(0, 2.5, 50);
  const FrequencyGrid grid{12, 24};
  EXPECT_LT(known_error(lsk(1), x, {.grid = grid}), 1e-5);
  EXPECT_LT(gap(KnownKernel(lsk(1), {.grid = grid, .process = ProcessKind::kCosine}).covariance(x),
                KnownKernel(lsk(1), {.grid = grid}).covariance(x)),
            1e-14);
  EXPECT_LT(gap(KnownKernel(lsk(1), {.grid = grid, .jitter = 1e-10}).covariance(x),
                KnownKernel(lsk(1), {.grid = grid}).covariance(x)),
            1e-8);
  EXPECT_EQ(KnownKernel(lsk(1)).rank(), 1);
  EXPECT_EQ(KnownKernel(papers_hmk()).rank(), 2);
}

TEST(Known, SamplesHaveTheKernelsCovariance) {
  const Tensor x = even(-1.5, 1.5, 25);
  for (const Density& density :
       {papers_hmk(), lsk(1), rbf(1), hmk({{1, {3, 1}, {{1, 0.5i}, {-0.5i, 1}}}})}) {
    const KnownKernel kernel(density);
    const Tensor paths = kernel.sample(x, 20'000, 7);
    const Tensor truth = density.closed_form(x.unsqueeze(1), x);
    // An entry's standard error is at most √(2/20000) = 1 % of the largest variance.
    EXPECT_LT(gap(paths.mm(paths.conj().t()) / 20'000, truth), 0.04 * number(truth.abs().max()));
    if (kernel.is_complex()) {
      EXPECT_LT(number((paths.mm(paths.t()) / 20'000).abs().max()),
                0.04 * number(truth.abs().max()));
    }
    EXPECT_LT(gap(kernel.sample(x.slice(0, 3, 9), 2, 7), paths.slice(0, 3, 9).slice(1, 0, 2)),
              1e-10);
  }
}

TEST(Known, TakesACallableAndATable) {
  const Density truth = hmk({{1, {0}, {{1}}, 25}});
  const Tensor x = even(23, 27, 21);
  EXPECT_LT(known_error({.joint = truth.joint, .closed_form = truth.closed_form}, x), 1e-10);

  const Scratch folder;
  std::string table = "omega,omega_prime,re\n";
  for (double a = -11; a <= 11; a += 0.5) {
    for (double b = -11; b <= 11; b += 0.5)
      table += fmt::format("{},{},{}\n", a, b, std::exp(-(a * a + b * b) / 4) / (4 * kPi));
  }
  Density tabled = density_from_table(folder.write("s.csv", table));
  tabled.closed_form = lsk(1).closed_form;
  EXPECT_LT(known_error(tabled, even(-2, 2, 21)), 1e-10);
}

TEST(Known, RefusesWhatIsNoDensity) {
  const auto refusal_of_joint = [](const Density::Function& s) {
    return refusal([&] { KnownKernel({.joint = s}, {.grid = FrequencyGrid{6, 12}}); });
  };
  EXPECT_THAT(refusal_of_joint([](auto& a, auto& b) { return (-a * a - 2 * b * b).exp(); }),
              HasSubstr("not Hermitian"));
  EXPECT_THAT(refusal_of_joint(
                  [](auto& a, auto& b) { return (-a * a - b * b).exp() * (1 + (a - b).square()); }),
              HasSubstr("not positive semi-definite"));
  EXPECT_THAT(
      config_refusal(R"({"type": "hmk", "frequencies": [1, -1], "weights": [[1, 2], [2, 1]]})"),
      HasSubstr("not positive semi-definite"));
  EXPECT_THAT(
      config_refusal(R"({"type": "hmk", "frequencies": [1, -1], "weights": [[1, 0.2], [0.1, 1]]})"),
      HasSubstr("not Hermitian"));
  EXPECT_THAT(
      config_refusal(R"({"type": "hmk", "frequencies": [1], "weights": [[1]], "process": "real"})"),
      HasSubstr("circular"));
  EXPECT_THAT(config_refusal(R"({"type": "rbf", "lenghtscale": 1})"),
              HasSubstr("did you mean 'lengthscale'"));
  EXPECT_THAT(config_refusal(R"({"type": "lsk", "a": -1})"), HasSubstr("positive"));
  EXPECT_THAT(refusal([] {
                KnownKernel(lsk(1), {.grid = FrequencyGrid{5, 5}}).covariance(even(0, 4, 5));
              }),
              HasSubstr("aliasing"));
}

TEST(Known, ConditioningFitsOnlyTheNoise) {
  const KnownKernel kernel(papers_hmk());
  const Tensor x = even(-2, 2, 400);
  const Tensor signal = kernel.sample(x, 1, 3).squeeze(1);
  const Fit fit = train(noisy(x, signal, scalar_tensor(0.1)), kernel);
  EXPECT_NEAR(Json::parse(fit.summary())["noise_sd"].get<double>(), 0.1, 0.012);
  EXPECT_LT(gap(fit.predict(points(to_vector(x))).mean, signal), 0.06);
  EXPECT_LT(gap(fit.kernel(points(to_vector(x))), kernel.covariance(x)), 1e-12);
}

}  // namespace loeve
