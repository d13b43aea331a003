#include "fit/ensemble.hpp"
#include "support/fields.hpp"
#include "support/gradients.hpp"
#include "support/torchscript.hpp"

namespace loeve {

/// The parameter is "model_layout", with a 3 for three inputs.
class FieldInvariants : public testing::TestWithParam<std::string> {
 protected:
  static bool has(const char* word) { return GetParam().find(word) != std::string::npos; }
  static int64_t inputs() { return has("3") ? 3 : 2; }
  static Tensor wanted(int64_t count) { return scattered(count, inputs(), 1) * 0.9; }

  static Dataset data() {
    const Tensor grid = inputs() == 3  ? lattice({11, 10, 9})
                        : has("large") ? lattice({60, 55})
                                       : lattice({18, 14});
    Dataset rows = hills(has("scattered") ? scattered(250, inputs())
                         : has("holes")   ? holed(grid)
                                          : grid);
    if (has("errors")) rows.y_err = to_vector(even(0, 0.08, std::ssize(rows.y)));
    return rows;
  }

  static const Fit& fit() {
    static std::map<std::string, Fit> fits;
    if (fits.contains(GetParam())) return fits.at(GetParam());
    Options options = quick(GetParam().substr(0, GetParam().find('_')));
    options.training.iterations = 300;
    options.mixture = {.max_peaks = has("large") ? 0 : 8, .envelopes = !has("large")};
    if (has("scattered")) options.grid.features = 15;
    if (has("known")) {
      options.kernel =
          R"({"type": "product", "axes": [{"type": "rbf", "lengthscale": 2}, {"type": "rbf", "lengthscale": 3}]})";
    }
    return fits.emplace(GetParam(), train(data(), options)).first->second;
  }
};

TEST_P(FieldInvariants, RecoversTheSurface) {
  const Tensor x = wanted(400);
  const Prediction prediction = fit().predict(field_points(x));
  EXPECT_LT(number((prediction.mean - height_of_hills(x)).square().mean().sqrt()), 0.1);
  EXPECT_GE(number((prediction.sd_observed - prediction.sd_latent).min()), 0);
  const Metrics metrics = fit().evaluate(hills(x, 1));
  EXPECT_GT(metrics.scores.coverage, 0.87);
  EXPECT_NEAR(metrics.scores.joint_nlpd, metrics.scores.nlpd, 0.15);
  EXPECT_LT(gap(fit().predict(field_points(x.slice(0, 7, 8))).mean, prediction.mean[7]), 1e-10);
}

TEST_P(FieldInvariants, AgreesWithDenseAlgebra) {
  if (has("large")) {
    EXPECT_THAT(refusal([] { fit().covariance(field_points(wanted(3))); }),
                HasSubstr("draw samples"));
    return;
  }
  const Ensemble& model = fit().ensemble();
  const FittedProcess& member = model.members[0];
  const Rows rows = model.recorded.size() > 0 ? model.rows : Rows(data(), model.scaling);
  const auto prior = [&](const Tensor& x, const Tensor& other) {
    return member.kernel->covariance(x, other) +
           member.mean.basis(x).mm(member.mean.basis(other).t());
  };
  const Tensor covariance = prior(rows.x(), rows.x()) + member.noise.of(rows).diag();
  EXPECT_NEAR(member.log_likelihood, dense_log_density(covariance, rows.y()), 1e-6);
  const Tensor x = model.scaling.points_to_model(wanted(20));
  const Tensor weights = at::linalg_solve(covariance, prior(rows.x(), x)).t();
  const Moments found = model.posterior(member, "").joint(x);
  EXPECT_LT(gap(found.mean, weights.mv(rows.y())), 1e-8);
  EXPECT_LT(gap(found.variance, prior(x, x) - weights.mm(prior(rows.x(), x))), 1e-8);
  const Tensor kernel = fit().kernel(field_points(wanted(60)));
  EXPECT_LT(gap(kernel, kernel.t()), 1e-12);
  EXPECT_GT(number(at::linalg_eigvalsh(kernel).min()), -1e-10);
}

TEST_P(FieldInvariants, SamplesFollowThePosterior) {
  const Tensor x = wanted(60);
  const Prediction prediction = fit().predict(field_points(x));
  const Tensor paths = fit().sample(field_points(x), {has("large") ? 30 : 150, 2});
  const Tensor z = (paths - prediction.mean.unsqueeze(1)) / prediction.sd_latent.unsqueeze(1);
  EXPECT_NEAR(number(z.mean()), 0, 0.1);
  EXPECT_NEAR(number(z.square().mean().sqrt()), 1, 0.1);
  EXPECT_LT(gap(fit().sample(field_points(x.slice(0, 3, 5)), {2, 2}),
                paths.slice(0, 3, 5).slice(1, 0, 2)),
            1e-7);
}

TEST_P(FieldInvariants, SavesExportsAndReports) {
  const Scratch folder;
  save(fit(), folder / "model");
  const Fit loaded = load(folder / "model");
  const auto module = exported(loaded);
  for (const Tensor& x : {wanted(1), lattice(std::vector<int64_t>(inputs(), 7))}) {
    const Prediction expected = fit().predict(field_points(x));
    EXPECT_EQ(gap(loaded.predict(field_points(x)).mean, expected.mean), 0);
    if (!module) continue;
    const Prediction outputs = module(x);
    EXPECT_LT(gap(outputs.mean, expected.mean), 1e-9);
    EXPECT_LT(gap(outputs.sd_latent, expected.sd_latent), 1e-9);
    EXPECT_LT(gap(outputs.sd_observed, expected.sd_observed), 1e-9);
  }
  if (has("network")) export_weights(loaded, folder / "weights.pt");
  Recorder recorder;
  write_report(loaded, folder / "report.html", recorder);
  EXPECT_EQ(recorder.warnings, "");
  EXPECT_THAT(read_file(folder / "report.html"),
              AllOf(HasSubstr("The sd"), HasSubstr("The residuals")));
}

INSTANTIATE_TEST_SUITE_P(EveryModel, FieldInvariants,
                         testing::Values("auto_scattered_errors", "auto_scattered3",
                                         "auto_large_holes", "mixture_grid", "mixture_holes3",
                                         "network_holes", "network_scattered", "network_grid3",
                                         "known_holes", "known_scattered"),
                         [](const auto& test) { return test.param; });

TEST(Fields, TheDefaultFollowsNoiseThatChanges) {
  const Tensor x = scattered(600, 2);
  const Fit fit =
      train(noisy_field(x, height_of_hills(x), 0.05 * (0.23 * (x.select(1, 0) + 5)).exp()));
  const Tensor sd = fit.predict(points({-4, 0, 4, 0}, 2)).sd_observed;
  EXPECT_LT(gap((sd / at::tensor({0.063, 0.4}, kReal)).log(), scalar_tensor(0)), std::log(1.5));
}

TEST(Fields, TheDefaultFindsTiltedGrooves) {
  const auto grooves = [](const Tensor& x) { return x.mv(at::tensor({4.0, -2.5}, kReal)).sin(); };
  const Tensor x = holed(scattered(500, 2));
  const Fit fit = train(noisy_field(x, grooves(x), scalar_tensor(0.3)));
  const Tensor in_the_hole = scattered(30, 2, 1) / 8 + 1;
  EXPECT_LT(gap(fit.predict(field_points(in_the_hole)).mean, grooves(in_the_hole)), 0.25);
}

TEST(Fields, ATurnedFieldReportsItsAngleAndItsLengthscales) {
  const double angle = kPi / 6;
  const Tensor x = scattered(400, 2);
  const Tensor turned =
      x.mm(at::tensor({std::cos(angle), -std::sin(angle), std::sin(angle), std::cos(angle)}, kReal)
               .view({2, 2}));
  const Tensor y = KnownField({KnownKernel(rbf(4)), KnownKernel(rbf(1))}).sample(turned).view(-1);
  const Json part =
      Json::parse(train(noisy_field(x, y, scalar_tensor(0.05))).summary())["stationary_parts"][0];
  EXPECT_NEAR(part["angle"].get<double>(), 30, 4);
  EXPECT_NEAR(part["principal_lengthscales"][0].get<double>() /
                  part["principal_lengthscales"][1].get<double>(),
              4, 1.2);
}

TEST(Fields, TheDefaultFindsNothingInNoise) {
  const Fit fit = train(noisy_field(scattered(300, 2), at::zeros({300}, kReal), scalar_tensor(1)));
  const Tensor x = scattered(1000, 2, 1);
  EXPECT_LT(number(fit.predict(field_points(x)).mean.std()), 0.2);
  EXPECT_NEAR(
      fit.evaluate(noisy_field(x, at::zeros({1000}, kReal), scalar_tensor(1), 1)).scores.coverage,
      0.95, 0.03);
}

TEST(Fields, OrderAndUnitsDoNotMatter) {
  const Tensor x = scattered(80, 2);
  const Dataset data = hills(x);
  const Tensor units = at::tensor({1024.0, 0.125}, kReal);
  Dataset other = field_points(x.flip(0) * units);
  other.y.assign(data.y.rbegin(), data.y.rend());
  EXPECT_EQ(gap(train(other).predict(field_points(scattered(9, 2, 1) * units)).mean,
                train(data).predict(field_points(scattered(9, 2, 1))).mean),
            0);
}

TEST(Fields, FewRowsRepeatsAndConstantsTrain) {
  for (const Tensor& x : {scattered(3, 2), scattered(20, 2).repeat({3, 1}),
                          even(-5, 5, 40).unsqueeze(1).repeat({1, 2})})
    EXPECT_LT(gap(train(hills(x)).predict(field_points(x)).mean, height_of_hills(x)), 1);
  const Tensor x = lattice({5, 5});
  EXPECT_NEAR(number(train(noisy_field(x, at::full({25}, 7, kReal), scalar_tensor(0)))
                         .predict(points({1, 2}, 2))
                         .mean),
              7, 1e-6);
}

TEST(Fields, WhatIsNotSupportedIsRefused) {
  EXPECT_THAT(refusal([] { train(hills(scattered(30, 4))); }), HasSubstr("limit of 3 inputs"));
  EXPECT_THAT(refusal([] { train(hills(scattered(30, 2)), quick("rbf")); }),
              HasSubstr("takes a series or curves, but the data are a field"));
  EXPECT_THAT(refusal([] { train(hills(scattered(30, 2)), quick("known")); }),
              HasSubstr("the data have 2"));
  EXPECT_THAT(refusal([] { train(hills(scattered(20'001, 2)), quick("network")); }),
              HasSubstr("scattered rows"));
  const Fit fit = train(hills(scattered(30, 2)), quick("network"));
  EXPECT_THAT(refusal([&] { fit.predict(points({1, 2})); }), HasSubstr("the model has 2"));
  EXPECT_THAT(refusal([&] { fit.predict(points({1, 200}, 2)); }), HasSubstr("x2 = 200 is outside"));
  EXPECT_THAT(refusal([&] { fit.slopes(points({1, 2}, 2)); }), HasSubstr("gives slopes"));
}

TEST(Fields, AKnownProductMatchesItsClosedFormAndItsSamples) {
  const KnownField field({KnownKernel(hmk({{0.2, {2, -2}, {{1, 0}, {0, 1}}}})), KnownKernel(rbf(2)),
                          KnownKernel(lsk(0.1))});
  const Tensor x = scattered(25, 3) / 2;
  const Tensor lag = x.unsqueeze(1) - x;
  const Tensor middle = (x.unsqueeze(1) + x) / 2;
  const auto local = [&](int64_t axis, double a) {
    return (-2 * a * middle.select(2, axis).square() - a * lag.select(2, axis).square() / 2).exp();
  };
  const Tensor expected = local(0, 0.2) * 2 * (2 * lag.select(2, 0)).cos() *
                          (-lag.select(2, 1).square() / 8).exp() * local(2, 0.1);
  EXPECT_LT(gap(field.covariance(x), expected), 1e-10);
  EXPECT_LT(gap(at::cov(field.sample(x, 20'000)), expected), 0.06);
  const Tensor grid = lattice({6, 5, 4});
  EXPECT_LT(gap(field.sample(grid, 2, 5).slice(0, 0, 120, 29),
                field.sample(grid.slice(0, 0, 120, 29), 2, 5)),
            1e-10);
}

}  // namespace loeve
