#include "data/dataset.hpp"
#include "fit/ensemble.hpp"
#include "support/gradients.hpp"
#include "support/series.hpp"
#include "support/torchscript.hpp"

namespace loeve {
namespace {

/// A spectrum as a user would write one: a Gaussian density with a learned width and height.
class GaussianSpectrum : public Spectrum {
 public:
  GaussianSpectrum()
      : Spectrum({10, 32}), logs_(register_parameter("logs", at::zeros({2}, kReal))) {}
  Tensor factor() const override {
    return (logs_[0] - (grid().frequencies() * logs_[1].exp()).square()).exp().diag();
  }

 private:
  Tensor logs_;
};

Dataset fading_wave() {
  const Tensor x = even(0, 20, 120);
  return noisy(x, 7 + 3 * x.sin() * (-x / 12).exp(), 0.1 + x / 100);
}

/// The covariance of y at the points of `a` and `b` under one member, from its definition.
Tensor dense_covariance(const FittedProcess& member, const Rows& a, const Rows& b) {
  return member.mean.basis(a.points()).mm(member.mean.basis(b.points()).t()) +
         member.kernel->covariance(a.x(), b.x()) * (a.curve().unsqueeze(1) == b.curve());
}

}  // namespace

/// What must hold for every model. A new one joins with one line below.
class Invariants : public testing::TestWithParam<std::string> {
 protected:
  static bool of_curves() { return GetParam().ends_with("_curves"); }

  static bool of_channels() { return GetParam().ends_with("_channels"); }

  /// The rows with a covariate, or on dates an hour apart, if the case has those.
  static Dataset in_form(Dataset rows) {
    const Tensor x = to_tensor(rows.x);
    if (GetParam().ends_with("_effects")) {
      rows.schema.covariates = {{"dose"}};
      rows.covariates = to_vector((7 * x).sin());
      if (!rows.y.empty()) rows.y = to_vector(to_tensor(rows.y) + (7 * x).sin());
    }
    if (!GetParam().ends_with("_dates")) return rows;
    rows.x = to_vector(1704067200 + (x * 119 / 20 * 3600).round());
    return dated(rows);
  }

  static Dataset data() {
    Dataset made = of_curves() ? visits(30, 6) : fading_wave();
    for (double& y : made.y) y = GetParam().ends_with("_skewed") ? std::exp(y / 2) : y;
    if (GetParam().ends_with("_errors"))
      made.y_err = to_vector(even(0.02, 0.2, std::ssize(made.x)));
    if (!of_channels()) return in_form(made);
    const Tensor y = to_tensor(made.y);
    made = for_every_series(made, {"a", "b"});
    made.y = to_vector(at::cat({y, 2 * y.roll(1) + 0.1 * (1000 * y).sin()}));
    made.schema.channels = made.series_names;
    return made;
  }

  static const Fit& fit() {
    static std::map<std::string, Fit> fits;
    if (!fits.contains(GetParam())) {
      const std::string model = GetParam().substr(0, GetParam().find('_'));
      Options options = quick(model);
      options.network.ensemble = GetParam() == "network_ensemble" ? 2 : 1;
      options.race_network = GetParam() == "auto" || GetParam() == "auto_curves";
      if (GetParam().ends_with("_effects")) options.periods = {"6.25"};
      if (GetParam().ends_with("_dates")) options.holiday_dates = {"2024-01-02"};
      options.training.early_stopping = options.network.ensemble > 1;
      fits.emplace(GetParam(), model == "own"
                                   ? train(data(), std::make_shared<GaussianSpectrum>(), options)
                                   : train(data(), options));
    }
    return fits.at(GetParam());
  }

  /// Points of the series, or of one training curve or channel.
  static Dataset wanted(int64_t count = 31) {
    Dataset at = grid_points(-1, 11, count);
    if (of_curves() || of_channels()) {
      at.series.assign(count, of_curves() ? 5 : 1);
      at.series_names = data().series_names;
    }
    return in_form(at);
  }
};

/// What must also hold for a model of one output, on plain numbers.
class ProcessInvariants : public Invariants {};

TEST_P(Invariants, TheKernelIsSymmetricAndPositiveSemiDefinite) {
  const Tensor kernel = fit().kernel(wanted(80));
  EXPECT_LT(gap(kernel, kernel.t()), 1e-12 * number(kernel.max()));
  EXPECT_GT(number(at::linalg_eigvalsh(kernel)[0]), -1e-11 * number(kernel.max()));
}

TEST_P(ProcessInvariants, LikelihoodAndPosteriorAgreeWithADenseProcess) {
  // The process beneath the observation model, with one set of weights and no widening.
  Ensemble model = fit().ensemble();
  model.observation = {};
  model.widening = {};
  std::erase_if(model.members, [](const FittedProcess& member) { return member.weight == 0; });
  for (FittedProcess& member : model.members) member.forecast_weight = member.weight;
  const Fit plain(std::make_shared<Ensemble>(model));
  Dataset test = wanted();
  test.y = to_vector(plain.predict(test).mean + 0.05);
  const Rows known = model.recorded.size() > 0 ? model.rows : Rows(data(), model.scaling);
  const Rows asked(test, model.scaling);
  std::vector<Moments> parts;
  std::vector<Tensor> weights;
  double density = 0;
  for (const FittedProcess& member : model.members) {
    const Tensor covariance =
        dense_covariance(member, known, known) + member.noise.of(known).diag();
    EXPECT_NEAR(member.log_likelihood, dense_log_density(covariance, known.y()), 1e-6);
    const Tensor cross = dense_covariance(member, known, asked);
    const Tensor gain = at::linalg_solve(covariance, cross).t();
    parts.push_back({gain.mv(known.y()), dense_covariance(member, asked, asked) - gain.mm(cross)});
    weights.push_back(scalar_tensor(member.weight));
    density += member.weight *
               std::exp(dense_log_density(parts.back().variance + member.noise.of(asked).diag(),
                                          asked.y() - parts.back().mean));
  }
  const Moments dense = match_moments(parts, weights);
  const double unit = model.scaling.y.unit;
  const Prediction prediction = plain.predict(test);
  EXPECT_LT(gap(prediction.mean, model.scaling.y.to_user(dense.mean)), 1e-7);
  EXPECT_LT(gap(prediction.sd_latent.square(), dense.variance.diagonal() * unit * unit), 1e-7);
  EXPECT_LT(gap(plain.covariance(test), dense.variance * unit * unit), 1e-7);
  EXPECT_NEAR(plain.evaluate(test).scores.joint_nlpd, -std::log(density) / 31 + std::log(unit),
              1e-6);
  EXPECT_TRUE((prediction.sd_observed >= prediction.sd_latent).all().item<bool>());
  const TrainingSummary& summary = model.record.summary;
  EXPECT_NEAR(
      summary.evidence.log_marginal_likelihood.value_or(0),
      std::ranges::find(model.members, summary.winner, &FittedProcess::name)->log_likelihood -
          static_cast<double>(known.size()) * std::log(unit) +
          number(fit().ensemble().observation.transform.log_slope(to_tensor(data().y)).sum()),
      1e-9);
}

TEST_P(Invariants, ComponentsAddUpToTheMean) {
  Tensor sum = scalar_tensor(0);
  for (const Part& part : fit().components(wanted())) {
    sum = sum + part.mean;
    EXPECT_GE(number(part.sd.min()), 0) << part.name;
  }
  EXPECT_LT(gap(sum, fit().predict(wanted()).mean), 1e-7);
}

TEST_P(Invariants, ObservedSamplesFollowTheQuantiles) {
  const Tensor draws = fit().sample(wanted(7), {.count = 2000, .observed = true});
  const Tensor levels = at::tensor({0.05, 0.5, 0.95}, kReal);
  const Tensor below =
      draws.unsqueeze(1) <= fit().quantiles(wanted(7), to_vector(levels)).unsqueeze(2);
  EXPECT_LT(gap(below.to(kReal).mean(2).mean(0), levels), 0.02);
}

TEST_P(Invariants, AnUpdateConditionsOnTheNewRows) {
  Dataset more = wanted(9);
  const Prediction before = fit().predict(more);
  more.y = to_vector(before.mean + before.sd_observed);
  const Fit updated = update(fit(), more);
  EXPECT_GT(number((updated.predict(more).mean - before.mean).sum()), 0);
  EXPECT_LT(number(updated.predict(more).sd_latent.sum()), number(before.sd_latent.sum()));
  EXPECT_EQ(gap(fit().predict(more).mean, before.mean), 0);
}

TEST_P(Invariants, APointDoesNotDependOnTheOthers) {
  const Prediction few = fit().predict(wanted(3));
  const Prediction many = fit().predict(wanted(3001));
  EXPECT_LT(gap(few.mean, many.mean.slice(0, 0, 3001, 1500)), 1e-10);
  EXPECT_LT(gap(few.sd_latent, many.sd_latent.slice(0, 0, 3001, 1500)), 1e-10);
}

TEST_P(Invariants, ASeedIsOnePath) {
  for (const bool prior : {false, true}) {
    if (prior && fit().model().outputs().size() > 1) {
      EXPECT_THAT(refusal([] { fit().sample(wanted(4), {2, 1, true}); }), HasSubstr("prior"));
      continue;
    }
    const Tensor many = fit().sample(wanted(301), {4, 1, prior});
    EXPECT_LT(
        gap(fit().sample(wanted(4), {2, 1, prior}), many.slice(0, 0, 301, 100).slice(1, 0, 2)),
        1e-8);
    EXPECT_GT(gap(fit().sample(wanted(301), {4, 2, prior}), many), 1e-3);
  }
}

TEST_P(ProcessInvariants, SamplesFollowThePosteriorAndThePrior) {
  const Dataset at = wanted(13);
  const Prediction prediction = fit().predict(at);
  const Tensor z = (fit().sample(at, {2000, 3}) - prediction.mean.unsqueeze(1)) /
                   prediction.sd_latent.unsqueeze(1);
  EXPECT_LT(number(z.mean(1).abs().max()), 0.1);
  EXPECT_LT(number((z.square().mean(1).sqrt() - 1).abs().max()), 0.1);
  const Tensor kernel = fit().kernel(at);
  EXPECT_LT(gap(at::cov(fit().ensemble().observation.transform.forward(
                    fit().sample(at, {2000, 3, true}))),
                kernel),
            0.2 * number(kernel.max()));
}

TEST_P(ProcessInvariants, SlopesMatchDifferencesOfTheMean) {
  const auto mean_at = [](double shift) {
    Dataset at = wanted();
    for (double& x : at.x) x += 0.0123 + shift;
    return std::pair{fit().predict(at).mean, at};
  };
  const Slopes slopes = fit().slopes(mean_at(0).second);
  EXPECT_LT(gap(slopes.mean, (mean_at(1e-3).first - mean_at(-1e-3).first) / 2e-3), 0.01);
  EXPECT_GT(number(slopes.sd.min()), 0);
}

TEST_P(ProcessInvariants, TheDensityTransformsToTheKernel) {
  const auto [frequencies, values] = fit().spectrum();
  const Tensor x = even(1, 9, 9);
  const Tensor phase = 2 * kPi * at::outer(x, frequencies);
  const Tensor features = at::complex(phase.cos(), phase.sin()) * (frequencies[1] - frequencies[0]);
  const Tensor kernel = fit().kernel(points(to_vector(x)));
  EXPECT_LT(
      gap(features.mm(values.dim() == 1 ? values.diag() : values).mm(features.conj().t()), kernel),
      0.01 * number(kernel.max()));
}

TEST_P(Invariants, TheSpectrumOverTimeHoldsTheVariance) {
  // A cycle is shown at the size that it had, and the kernel at the size that the prior expects.
  Ensemble model = *fit().model().outputs().back();
  for (FittedProcess& member : model.members) member.mean.terms.clear();
  for (auto& [key, cycle] : model.structure.cycles) cycle.sd.reset();
  model.observed_spectrum.reset();
  const Fit plain(std::make_shared<Ensemble>(model));
  const auto [frequencies, density] = plain.spectrogram(wanted(5));
  const Tensor variance = plain.kernel(wanted(5)).diagonal();
  EXPECT_LT(gap(at::trapezoid(density, frequencies), variance), 1e-9 * number(variance.max()));
  EXPECT_GE(number(fit().spectrogram(wanted(5)).density.min()), 0);
}

TEST_P(ProcessInvariants, EachRowIsTrulyLeftOutOfItsOwnScore) {
  const Ensemble& model = fit().ensemble();
  const Rows rows = model.rows.size() > 0 ? model.rows : Rows(data(), model.scaling);
  const Tensor is_other = at::arange(rows.size()) != 60;
  const Points point = rows.slice(60, 61).points();
  Tensor mean = scalar_tensor(0);
  for (FittedProcess member : model.members) {
    member.condition(rows.where(is_other));
    mean = mean + member.weight *
                      Posterior(member, rows.where(is_other & (rows.curve() == rows.curve()[60])))
                          .marginal(point)
                          .mean;
  }
  Ensemble plain = model;
  plain.observation.noise.tails = {};
  const Anomalies found = anomalies(Fit(std::make_shared<Ensemble>(plain)), data(), 1e-6);
  const Tensor in_data = Rows::unsorted(data(), model.scaling).order()[60];
  EXPECT_LT(gap(found.lower[in_data], model.observation.to_y(model.scaling.y.to_user(mean))), 1e-3);
}

TEST_P(ProcessInvariants, NoModelPassesThroughNoisyRows) {
  if (GetParam() == "evolutionary_effects")
    GTEST_SKIP() << "A known limit: on these 120 rows the base is too short to show a flat floor.";
  const Dataset rows = data();
  const Prediction prediction = fit().predict(rows);
  const Tensor noise = (prediction.sd_observed.square() - prediction.sd_latent.square()).sqrt();
  EXPECT_GT(rmse(prediction.mean, to_tensor(rows.y)), rmse(noise, scalar_tensor(0)) / 3);
  EXPECT_GT(rmse(prediction.mean, to_tensor(rows.y)), 0.03);
}

TEST_P(Invariants, SurvivesSavingAndLoading) {
  const Scratch folder;
  save(fit(), folder / "a");
  const Fit loaded = load(folder / "a");
  EXPECT_EQ(gap(loaded.predict(wanted()).mean, fit().predict(wanted()).mean), 0);
  EXPECT_EQ(gap(loaded.predict(wanted()).sd_observed, fit().predict(wanted()).sd_observed), 0);
  EXPECT_EQ(gap(loaded.sample(wanted()), fit().sample(wanted())), 0);
  save(loaded, folder / "b");
  EXPECT_TRUE(read_file(folder / "a") == read_file(folder / "b"));
}

TEST_P(ProcessInvariants, TheExportGivesTheSameNumbers) {
  const auto module = exported(fit());
  if (!module) GTEST_SKIP();
  for (const int64_t count : {1, 777}) {
    const Dataset at = in_form(grid_points(-2, 12, count));
    const Prediction expected = fit().predict(at);
    const Tensor x = at::cat({to_tensor(at.x), to_tensor(at.covariates)}).view({-1, count}).t();
    const Prediction outputs = module(count == 1 ? x.view(-1) : x);
    EXPECT_LT(gap(outputs.mean, expected.mean), 1e-9);
    EXPECT_LT(gap(outputs.sd_latent, expected.sd_latent), 1e-9);
    EXPECT_LT(gap(outputs.sd_observed, expected.sd_observed), 1e-9);
  }
}

TEST_P(Invariants, TheReportHasEveryFigure) {
  const Scratch folder;
  Recorder recorder;
  write_report(fit(), folder / "report.html", recorder);
  EXPECT_EQ(recorder.warnings, "");
  EXPECT_THAT(read_file(folder / "report.html"),
              AllOf(HasSubstr("<svg"),
                    HasSubstr(of_channels() ? "Coherence by period" : "The spectral density"),
                    Not(HasSubstr("<script"))));
}

std::vector<std::string> cases(std::vector<std::string> more) {
  more.insert(more.end(), {"network",
                           "network_errors",
                           "network_ensemble",
                           "network_curves",
                           "network_effects",
                           "evolutionary",
                           "evolutionary_errors",
                           "evolutionary_effects",
                           "mixture",
                           "mixture_errors",
                           "auto",
                           "auto_skewed",
                           "auto_curves",
                           "auto_effects",
                           "known",
                           "known_curves",
                           "known_effects",
                           "own",
                           "rbf",
                           "rbf_curves",
                           "rbf_effects",
                           "nnk",
                           "dkl",
                           "ngsm"});
  return more;
}

INSTANTIATE_TEST_SUITE_P(EveryModel, Invariants,
                         testing::ValuesIn(cases({"auto_channels", "auto_dates", "network_dates"})),
                         [](const auto& test) { return test.param; });
INSTANTIATE_TEST_SUITE_P(EveryModel, ProcessInvariants, testing::ValuesIn(cases({})),
                         [](const auto& test) { return test.param; });

}  // namespace loeve
