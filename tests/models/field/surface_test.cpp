#include "fit/texture.hpp"
#include "loeve/jobs.hpp"
#include "models/lattice/torus.hpp"
#include "support/fields.hpp"
#include "support/torchscript.hpp"

namespace loeve {
namespace {

constexpr int64_t kGroundSide = 80;
constexpr double kGroundLay = 12;

Tensor ground_cells() {
  return lattice({kGroundSide, kGroundSide});
}

/// Skewed grooves about seven cells apart, with a lay that is off the axes: (side²,).
Tensor ground_heights() {
  const Tensor omega = Torus::around(lattice({256, 256})).value().frequencies();
  const double angle = kGroundLay * kPi / 180;
  const Tensor along = omega.matmul(at::tensor({std::cos(angle), std::sin(angle)}, kReal));
  const Tensor across = omega.matmul(at::tensor({-std::sin(angle), std::cos(angle)}, kReal));
  const Tensor gain = (-(along / 0.06).square() - ((across.abs() - 0.9) / 0.35).square()).exp();
  Random random{5};
  const Tensor all = filtered(gain, normals(random, {320, 320}));
  const Tensor z = (all / all.std()).slice(0, 0, kGroundSide).slice(1, 0, kGroundSide).flatten();
  return z - 0.15 * z.square();
}

Tensor is_in_a_ground_hole() {
  const Tensor x = ground_cells();
  return at::minimum((x - 2).norm(2, 1), (x + 2).norm(2, 1)) < 0.8;
}

Dataset ground(const Tensor& mask) {
  const Tensor index = where_true(mask);
  return noisy_field(ground_cells().index_select(0, index), ground_heights().take(index),
                     scalar_tensor(0.2));
}

const Fit& ground_fit() {
  static const Fit fit = train(ground(~is_in_a_ground_hole()), {.model = "lattice"});
  return fit;
}

Texture ground_texture(const Tensor& heights) {
  return Texture::of(heights.reshape({kGroundSide, kGroundSide}), at::ones({2}, kReal));
}

}  // namespace

TEST(Surfaces, TheDefaultLearnsCrossedGroovesOnTheLattice) {
  const Tensor grooves = ground_heights().view({kGroundSide, kGroundSide});
  const Fit fit =
      train(noisy_field(ground_cells(), (grooves + grooves.t()).flatten(), scalar_tensor(0.2)));
  EXPECT_THAT(Json::parse(fit.summary())["winner"].get<std::string>(),
              testing::AnyOf("network on the lattice", "smoothed periodogram"));
}

TEST(Surfaces, ALayThatTurnsIsFollowed) {
  const Tensor x = lattice({40, 40});
  const Tensor radius = (x - at::tensor({-12.0, 2.0}, kReal)).norm(2, 1);
  Random random{3};
  const Tensor heights =
      (at::outer(radius, even(0.5, 6, 40)) + 10 * normals(random, {40})).cos().sum(1) / 4.5;
  const auto cells = [&](const Tensor& mask) {
    const Tensor index = where_true(mask);
    return noisy_field(x.index_select(0, index), heights.take(index), scalar_tensor(0.05));
  };
  const Tensor is_in_hole = (x.abs() - 2.5).norm(2, 1) < 1.1;
  const Fit fit = train(cells(~is_in_hole));
  const Scores scores = fit.evaluate(cells(is_in_hole)).scores;
  EXPECT_LT(scores.rmse, 0.1);
  EXPECT_GT(scores.coverage, 0.88);

  const Scratch folder;
  save(fit, folder / "model");
  const auto module = exported(load(folder / "model"));
  if (!module) GTEST_SKIP();
  const Tensor anywhere = 1.3 * scattered(20, 2);
  const Prediction outputs = module(anywhere);
  EXPECT_LT(gap(outputs.mean, fit.predict(field_points(anywhere)).mean), 1e-7);
}

TEST(Surfaces, GroovesAreCarriedAcrossHoles) {
  const Dataset holes = ground(is_in_a_ground_hole());
  const Scores scores = ground_fit().evaluate(holes).scores;
  EXPECT_LT(scores.rmse, 0.4);
  EXPECT_GT(scores.coverage, 0.88);
}

TEST(Surfaces, DrawsHaveTheTextureOfTheData) {
  const Texture real = ground_texture(ground_heights());
  EXPECT_NEAR(real.lay.value(), kGroundLay, 1);
  std::vector<Tensor> found;
  for (const Tensor& draw :
       ground_fit().sample(field_points(ground_cells()), {.count = 9, .prior = true}).unbind(1)) {
    const Texture one = ground_texture(draw);
    found.push_back(at::tensor({one.sq, one.sdq, one.ssk, one.lay.value()}, kReal));
  }
  const std::vector<double> median = to_vector(std::get<0>(at::stack(found).median(0)));
  EXPECT_NEAR(median[0] / real.sq, 1, 0.15);
  EXPECT_NEAR(median[1] / real.sdq, 1, 0.15);
  EXPECT_LT(real.ssk, -0.4);
  EXPECT_NEAR(median[2], real.ssk, 0.25);
  EXPECT_NEAR(median[3], kGroundLay, 2);
}

TEST(Surfaces, TheSpectrumPeaksAtTheGroovesAndSumsToTheVariance) {
  const auto [frequencies, values] = ground_fit().spectrum();
  const Tensor density = at::real(values);
  const auto peak = density.argmax().item<int64_t>();
  const double cycles = std::hypot(number(frequencies[0][peak / density.size(1)]),
                                   number(frequencies[1][peak % density.size(1)]));
  EXPECT_NEAR(2 * kPi * cycles * 10 / (kGroundSide - 1), 0.9, 0.2);
  const Tensor area = frequencies.diff().select(1, 0).prod();
  const double middle_cell = -5.0 / (kGroundSide - 1);
  EXPECT_NEAR(
      number(density.sum() * area / ground_fit().kernel(points({middle_cell, middle_cell}, 2))), 1,
      1e-3);
}

TEST(Surfaces, PosteriorPathsFollowThePrediction) {
  const Dataset holes = ground(is_in_a_ground_hole());
  const Prediction prediction = ground_fit().predict(holes);
  const Tensor z = (ground_fit().sample(holes, {30, 2}) - prediction.mean.unsqueeze(1)) /
                   prediction.sd_latent.unsqueeze(1);
  EXPECT_NEAR(number(z.mean()), 0, 0.1);
  EXPECT_NEAR(number(z.square().mean().sqrt()), 1, 0.15);
}

TEST(Surfaces, SaveExportReportAndUpdate) {
  const Scratch folder;
  save(ground_fit(), folder / "model");
  const Fit loaded = load(folder / "model");
  const Tensor x = at::cat({1.5 * scattered(20, 2), ground_cells().slice(0, 100, 105)});
  const Prediction expected = ground_fit().predict(field_points(x));
  EXPECT_EQ(gap(loaded.predict(field_points(x)).mean, expected.mean), 0);
  EXPECT_EQ(gap(loaded.sample(field_points(x), {.prior = true}),
                ground_fit().sample(field_points(x), {.prior = true})),
            0);
  if (const auto module = exported(loaded)) {
    const Prediction outputs = module(x);
    EXPECT_LT(gap(outputs.mean, expected.mean), 1e-9);
    EXPECT_LT(gap(outputs.sd_observed, expected.sd_observed), 1e-9);
  }

  Recorder recorder;
  write_report(loaded, folder / "report.html", recorder);
  EXPECT_EQ(recorder.warnings, "");
  EXPECT_THAT(read_file(folder / "report.html"),
              AllOf(HasSubstr("A new surface"), HasSubstr("Ssk")));

  const Dataset holes = ground(is_in_a_ground_hole());
  EXPECT_LT(number(update(loaded, holes).predict(holes).sd_latent.max()), 0.15);
  Dataset outside = points({6.01, 0.01}, 2);
  outside.y = {1};
  EXPECT_NEAR(number(update(loaded, outside).predict(outside).mean), 1, 0.2);
}

TEST(Surfaces, TheLatticeModelSaysWhatItNeeds) {
  const Tensor x = holed(lattice({32, 28}));
  EXPECT_LT(
      gap(train(hills(x), {.model = "lattice"}).predict(field_points(x)).mean, height_of_hills(x)),
      0.25);
  for (const Dataset& data : {hills(scattered(400, 2)), hills(lattice({10, 10}))})
    EXPECT_THAT(refusal([&] { train(data, {.model = "lattice"}); }), HasSubstr("even grid"));
  EXPECT_THAT(refusal([] { train(wave(), {.model = "lattice"}); }), HasSubstr("takes a field"));
}

TEST(Surfaces, TheTextureOfASineIsKnown) {
  const Tensor across = at::arange(200, kReal) * 0.5;
  const Texture texture =
      Texture::of((3 * (2 * kPi * (across + 0.25) / 10).cos()).expand({40, 200}),
                  at::tensor({2.0, 0.5}, kReal));
  EXPECT_NEAR(texture.sq, 3 / std::sqrt(2), 1e-3);
  EXPECT_NEAR(texture.ssk, 0, 1e-3);
  EXPECT_NEAR(texture.sku, 1.5, 1e-3);
  EXPECT_NEAR(texture.sdq, texture.sq * 2 * kPi / 10, 0.01);
  EXPECT_NEAR(texture.sal, 2.5, 1e-9);
  EXPECT_NEAR(texture.lay.value(), 0, 1e-6);
}

}  // namespace loeve
