#include "support/signals.hpp"
#include "workflow/report/findings.hpp"

/// The default model on records whose spectrum, signal and noise are known.
namespace loeve {
namespace {

constexpr int64_t kRows = 1200;

Tensor glide() {
  return sweep(steps(0, kRows), kRows, 0.05, 0.2);
}

double bayes_factor_of(const Fit& fit) {
  return fit.model().record.summary.stationarity.value().log_bayes_factor;
}

}  // namespace

class KnownSpectra : public testing::TestWithParam<uint64_t> {
 protected:
  static Dataset with_noise(const Tensor& signal, double sd) {
    return rows_of(steps(0, signal.size(0)), signal, sd, GetParam());
  }
};

TEST_P(KnownSpectra, AMovingPeakIsToldFirstAndHasABandThatCovers) {
  const Tensor own = even(0.21, 0.13, kRows);
  const Dataset data = record_of(resonance(own, 0.9, GetParam()));
  const Fit fit = train(data);
  EXPECT_GT(bayes_factor_of(fit), 10);
  EXPECT_THAT(
      findings_of(fit.model()).found,
      AllOf(HasSubstr("found a spectrum that changes along x, with a peak that falls from 0."),
            Not(HasSubstr("a cycle"))));
  const Tensor at = at::arange(10, kRows, 40);
  const auto [frequencies, density, lower, upper] =
      fit.spectrogram_band(points(to_vector(at)), {.observed = true, .level = 0.9});
  const Tensor truth = resonance_density(own.take(at), 0.9, frequencies);
  EXPECT_LT(rmse(density.log(), truth.log()), 0.2);
  EXPECT_GT(share_between(lower, truth, upper), 0.7);
  const SpectrumBand mean = fit.psd({true, std::nullopt});
  EXPECT_NEAR(number(at::trapezoid(mean.density, mean.frequencies) / to_tensor(data.y).var()), 1,
              0.02);
}

TEST_P(KnownSpectra, AChangeIsFoundWhereTheMemoryIsTooShortForGaps) {
  Random random{GetParam()};
  const Tensor e = normals(random, {kRows + 1});
  const Fit fit = train(record_of(e.slice(0, 1) + even(-0.9, 0.9, kRows) * e.slice(0, 0, -1)));
  EXPECT_GT(bayes_factor_of(fit), 30);
  EXPECT_THAT(findings_of(fit.model()).found, HasSubstr("a mean frequency that falls"));
}

TEST_P(KnownSpectra, AStationaryRecordIsNotCalledChanging) {
  const Fit fit = train(record_of(resonance(at::full({kRows}, 0.2, kReal), 0.95, GetParam())));
  EXPECT_LT(bayes_factor_of(fit), 3);
  EXPECT_THAT(findings_of(fit.model()).found, Not(HasSubstr("changes")));
}

TEST_P(KnownSpectra, NoiseUnderASignalIsLearnedAndRemoved) {
  const Dataset data = with_noise(glide(), 0.5);
  const Fit fit = train(data);
  EXPECT_NEAR(fit.model().record.summary.evidence.noise_sd, 0.5, 0.075);
  const auto [mean, sd, lower, upper] = signal_at(fit, data);
  EXPECT_LT(rmse(mean, glide()), 0.2);
  EXPECT_GT(share_between(lower, glide(), upper), 0.9);
}

TEST_P(KnownSpectra, ACleanRecordKeepsItsRows) {
  const Dataset data = record_of(resonance(even(0.05, 0.3, kRows), 0.97, GetParam()));
  // The innovations have an sd of 1.
  EXPECT_LT(rmse(train(data).predict(data).mean, to_tensor(data.y)), 0.15);
}

TEST_P(KnownSpectra, AToneHasItsPower) {
  const Fit fit = train(with_noise(3 * cycle(steps(0, kRows), 1 / 0.185), 1));
  EXPECT_NEAR(fit.model().record.summary.periods.at(0).sd, 2.12, 0.21);
  const auto [frequencies, density, lower, upper] = fit.psd({.level = std::nullopt});
  EXPECT_NEAR(number(at::trapezoid(density * ((frequencies - 0.185).abs() < 0.02), frequencies)),
              4.5, 0.45);
  EXPECT_NEAR(number(frequencies.take(density.argmax())), 0.185, 1.0 / kRows);
  const SpectrumBand observed = fit.psd({true, std::nullopt});
  EXPECT_NEAR(number(observed.density.masked_select(observed.frequencies > 0.3).mean()), 2, 0.3);
}

TEST_P(KnownSpectra, ASteadyLineStaysInItsComponent) {
  const Tensor hum = 2 * cycle(steps(0, 2500), 250 / 50.05);
  const Tensor own = 0.04 + 0.015 * cycle(steps(0, 2500), 1700);
  const Dataset data = record_of(resonance(own, 0.96, GetParam()) + hum);
  const std::vector<Part> parts = train(data).components(data);
  const auto line = std::ranges::find(parts, "cycle_4.995", &Part::name);
  ASSERT_NE(line, parts.end());
  EXPECT_GT(number(line->mean.dot(hum) / hum.dot(hum)), 0.9);
}

TEST_P(KnownSpectra, ClicksAreFoundAndDiscounted) {
  const Tensor is_click = (steps(0, kRows) + 70).remainder(150) == 0;
  const Tensor slow = cycle(steps(0, 6000), 400);
  const Tensor is_spike = steps(0, 6000) == 3333;
  for (const auto& [signal, is_wild, size] :
       {std::tuple{glide(), is_click, 0.4}, {slow, is_spike, 0.6}}) {
    const Dataset data = with_noise(signal + size * is_wild, 0.02);
    const Fit fit = train(data);
    const Anomalies found = anomalies(fit, data);
    EXPECT_EQ(count_true(found.is_wild & is_wild), count_true(is_wild));
    EXPECT_LT(number(found.p.masked_select(is_wild).max()), 1e-3);
    EXPECT_LT(number((fit.predict(data).mean - signal).masked_select(is_wild).abs().max()), 0.1);
    const Tensor p = std::get<0>(found.p.masked_select(~is_wild).sort());
    EXPECT_LT(gap(p, even(0, 1, p.size(0))), 0.1) << size;
  }
}

TEST_P(KnownSpectra, AChirpKeepsItsPowerAndItsRidgeToTheEnds) {
  const Fit fit = train(with_noise(sweep(steps(0, kRows), kRows, 0.05, 0.35), 0.05));
  const Tensor t = even(0, kRows - 1, 25);
  const auto [frequencies, density] = fit.spectrogram(points(to_vector(t)));
  EXPECT_LT(gap(at::trapezoid(density, frequencies), scalar_tensor(0.5)), 0.15);
  const auto [peak, lower, upper] = fit.peak(points(to_vector(t)));
  EXPECT_LT(gap(peak, 0.05 + 0.3 * t / kRows), 0.01);
  EXPECT_GT(share_between(lower, 0.05 + 0.3 * t / kRows, upper), 0.85);
}

TEST_P(KnownSpectra, LongGapsInTwoFastGlidesAreFilled) {
  const Tensor t = steps(0, 2400);
  const Tensor signal = sweep(t, 2400, 0.07, 0.4) + sweep(t, 2400, 0.4, 0.07);
  const Tensor is_gap = (t + 100).remainder(200) < 18;
  const Fit fit =
      train(rows_of(t.masked_select(~is_gap), signal.masked_select(~is_gap), 0.05, GetParam()));
  EXPECT_LT(rmse(fit.predict(points(to_vector(t.masked_select(is_gap)))).mean,
                 signal.masked_select(is_gap)),
            2.5 * 0.05);
}

TEST_P(KnownSpectra, EveryRouteGivesTheSameForecast) {
  const Scratch folder;
  folder.write("d.csv", csv_of(with_noise(glide() + 5 * (steps(0, kRows) == kRows - 3), 0.05)));
  const auto forecast = [&](const std::string& flags) {
    return numbers_of(folder.run("loeve forecast --data d.csv --ahead 4 " + flags).out)
        .slice(1, 0, 6);
  };
  const Tensor plain = forecast("");
  EXPECT_LT(gap(forecast("--components"), plain), 1e-9);
  EXPECT_LT(gap(forecast("--run kept --no-report"), plain), 1e-9);
}

TEST_P(KnownSpectra, ABandCoversAtUnevenTimesWithErrorBars) {
  Random random{GetParam()};
  const Tensor x = std::get<0>((300 * at::special_ndtr(normals(random, {400}))).sort());
  const Tensor covariance = (-(x.unsqueeze(1) - x).abs() / 4).exp();
  Dataset data = rows_of(x, at::linalg_cholesky(covariance).mv(normals(random, {400})), 0.2, 9);
  data.y_err.assign(400, 0.2);
  const auto [frequencies, density, lower, upper] = train(data).psd();
  const Tensor is_low = frequencies < 0.15;
  const Tensor truth = 16 / (1 + (8 * kPi * frequencies).square());
  EXPECT_GT(share_true(((lower <= truth) & (truth <= upper)).masked_select(is_low)), 0.7);
  EXPECT_LT(number((upper / lower).masked_select(is_low).median()), 4);
}

INSTANTIATE_TEST_SUITE_P(Seeds, KnownSpectra, testing::Range<uint64_t>(0, 3));

}  // namespace loeve
