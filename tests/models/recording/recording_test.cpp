#include "fit/model.hpp"
#include "models/recording/learn_recording.hpp"
#include "support/signals.hpp"

namespace loeve {

/// A melody of four pieces, with a long gap and a short one.
class LongRecording : public testing::Test {
 protected:
  static constexpr int64_t kRows = 26'000;
  static Tensor t() { return steps(0, kRows); }
  static Tensor is_lost() {
    return ((t() >= 9000) & (t() < 9700)) | ((t() >= 21'000) & (t() < 21'020));
  }
  static Dataset whole() { return rows_of(t(), melody(kRows, 1), 0.02); }
  static Dataset known() { return without(whole(), is_lost()); }
  static const Fit& fit() {
    static const Fit kFit = train(known());
    return kFit;
  }
};

TEST_F(LongRecording, LongGapsAreFilledAndAKeptModelAgrees) {
  EXPECT_EQ(summary_of(fit())["pieces"], 4);
  const Filled filled = fill(fit(), known());
  const auto lost = [](const std::vector<double>& all) {
    return to_tensor(all).masked_select(is_lost());
  };
  EXPECT_LT(rmse(lost(filled.rows.y), lost(whole().y)), 0.15 * number(lost(whole().y).std()));
  EXPECT_GT(share_between(lost(filled.lower), lost(whole().y), lost(filled.upper)), 0.85);
  const Scratch folder;
  save(fit(), folder / "model");
  const Fit kept = load(folder / "model");
  const Dataset at = points(to_vector(lost(whole().x)));
  EXPECT_LT(gap(kept.predict(at).mean, lost(filled.rows.y)), 1e-8);
  EXPECT_LT(gap(kept.quantiles(at, {0.975}).squeeze(1), lost(filled.upper)), 1e-6);
  EXPECT_EQ(gap(kept.predict(kept.ahead(500)).mean, fit().predict(fit().ahead(500)).mean), 0);
}

TEST_F(LongRecording, NoiseAndClicksGoAndTheSeamsDoNotShow) {
  Dataset data = whole();
  for (const size_t row : {700, 6500, 15'000}) data.y[row] += 1;
  const Fit clicked = train(data);
  const Signal smoothed = signal_at(clicked, points(data.x));
  const Tensor errors = smoothed.mean - melody(kRows, 1);
  EXPECT_LT(number(errors.square().view({-1, 100}).mean(1).max().sqrt()), 0.025);
  EXPECT_LT(number(errors.square().mean().sqrt()), 0.01);
  EXPECT_GT(share_between(smoothed.lower, melody(kRows, 1), smoothed.upper), 0.88);
  EXPECT_THAT(to_vector<int64_t>(where_true(anomalies(clicked, data).is_wild)),
              ElementsAre(700, 6500, 15'000));
}

TEST_F(LongRecording, ItsSpectrumChangesAndSumsToTheVariance) {
  const SpectrumBand mean = fit().psd({.observed = true});
  EXPECT_NEAR(number(at::trapezoid(mean.density, mean.frequencies) / melody(kRows, 1).var()), 1,
              0.1);
  EXPECT_TRUE(any_true(mean.lower < mean.density) && !any_true(mean.upper < mean.density));
  for (const int64_t start : {1000, 13'000, 19'000}) {
    const Tensor power =
        at::fft_rfft(melody(kRows, 1).narrow(0, start, 2000), 20'000, 0, "ortho").abs();
    EXPECT_NEAR(number(fit().peak(points({start + 500.0})).frequency),
                number(power.argmax()) / 20'000, 0.002);
  }
}

TEST_F(LongRecording, PathsKeepTheirVarianceAcrossASeam) {
  const double seam = known().x[known().size() / 2];
  const Dataset at = points(to_vector(seam + steps(-60, 60)));
  const Prediction predicted = fit().predict(at);
  const Tensor errors = (fit().sample(at, {.count = 64}) - predicted.mean.unsqueeze(1)) /
                        predicted.sd_latent.unsqueeze(1);
  EXPECT_NEAR(number(errors.square().mean()), 1, 0.15);
  EXPECT_LT(gap(fit().covariance(at).diagonal().sqrt() / predicted.sd_latent, scalar_tensor(1)),
            0.05);
}

TEST_F(LongRecording, ItTakesNewRowsAndScoresThem) {
  const Dataset lost = without(whole(), ~is_lost());
  EXPECT_GT(fit().evaluate(lost).scores.coverage, 0.85);
  const Fit updated = update(fit(), lost);
  EXPECT_EQ(summary_of(updated)["rows"], kRows);
  EXPECT_LT(updated.evaluate(lost).scores.rmse, 0.025);
  EXPECT_THAT(refusal([&] { update(fit(), record_of(at::ones({3}, kReal))); }),
              HasSubstr("own steps"));
}

TEST_F(LongRecording, SteadyCyclesAndWanderingLevelsAreKeptWhole) {
  Random random{0};
  for (const Tensor& y :
       {cycle(t(), 24), normals(random, {kRows}).cumsum(0), at::zeros({kRows}, kReal)})
    EXPECT_FALSE(is_better_in_pieces(rows_of(t(), y, 0.3), Cadence::of(t(), {})));
}

}  // namespace loeve
