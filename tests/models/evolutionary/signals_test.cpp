#include <torch/serialize.h>

#include "fit/spectrogram.hpp"
#include "models/evolutionary/evolutionary_network.hpp"
#include "support/series.hpp"
#include "workflow/training/planning.hpp"

namespace loeve {
namespace {

constexpr int64_t kChirpRows = 2400;
constexpr double kChirpNoise = 0.05;

/// One tone glides from 0.05 to 0.2 cycles a step, and the other from 0.4 to 0.25.
Tensor chirps(const Tensor& t) {
  const Tensor glide = 0.075 * t.square() / kChirpRows;
  return (2 * kPi * (0.05 * t + glide)).sin() + (2 * kPi * (0.4 * t - glide)).sin();
}

Tensor in_gap(const Tensor& t) {
  return (t + 100).remainder(200) < 20;
}

const Fit& chirp_fit() {
  const Tensor t = steps(0, kChirpRows);
  const Tensor known = t.masked_select(~in_gap(t));
  static const Fit fit = train(rows_of(known, chirps(known), kChirpNoise));
  return fit;
}

/// A resonance that glides. Its frequency, in radians for each step, at a share of the record:
Tensor resonance_at(const Tensor& share) {
  return 1.2 + 0.7 * (2 * kPi * share).sin();
}
constexpr double kResonanceRadius = 0.9;

Dataset gliding_resonance(int64_t rows) {
  Random random{static_cast<uint64_t>(rows)};
  std::vector<double> y = {0, 0};
  for (const double angle : to_vector(resonance_at(even(0, 1, rows))))
    y.push_back(kResonanceRadius *
                    (2 * std::cos(angle) * y.back() - kResonanceRadius * y.end()[-2]) +
                random.normal());
  return {.x = to_vector(steps(0, rows)), .y = {y.begin() + 2, y.end()}};
}

Options one_network() {
  Options options{.model = "evolutionary"};
  options.evolutionary.networks = 1;
  return options;
}

}  // namespace

TEST(Chirp, ItsGapsAreFilledToWithinTwiceTheNoise) {
  const Tensor t = steps(0, kChirpRows);
  const Tensor hidden = t.masked_select(in_gap(t));
  EXPECT_GT(changing_weight(chirp_fit().ensemble()), 0.9);
  EXPECT_LT(rmse(chirp_fit().predict(points(to_vector(hidden))).mean, chirps(hidden)),
            2 * kChirpNoise);
}

TEST(Chirp, TheLearnedSpectrumFollowsBothTonesAndHoldsTheVariance) {
  const Tensor t = even(200, kChirpRows - 200, 9);
  const auto [frequencies, density] = chirp_fit().spectrogram(points(to_vector(t)));
  const auto peaks = [](const Tensor& all, const Tensor& power) {
    return all.take(power.argmax(1));
  };
  const Tensor glide = 0.15 * t / kChirpRows;
  EXPECT_LT(gap(peaks(frequencies, density * (frequencies < 0.225)), 0.05 + glide), 0.005);
  EXPECT_LT(gap(peaks(frequencies, density * (frequencies > 0.225)), 0.4 - glide), 0.005);
  EXPECT_LT(gap(at::trapezoid(density, frequencies), scalar_tensor(1)), 0.15);
}

TEST(Chirp, PriorDrawsHaveItsEnergy) {
  const Tensor draws =
      chirp_fit().sample(points(to_vector(steps(0, kChirpRows))), {.count = 20, .prior = true});
  EXPECT_LT(std::abs(std::log(number(draws.square().mean(0).median()))), std::log(1.5));
}

TEST(Chirp, TheDefaultStillAnswersFarPastTheRowsAndTakesInNewOnes) {
  const Dataset far = points({-500, 100, kChirpRows + 5000.0});
  for (const bool prior : {false, true})
    EXPECT_TRUE(chirp_fit().sample(far, {.prior = prior}).isfinite().all().item<bool>());
  const Tensor later = steps(kChirpRows, kChirpRows + 100);
  const Tensor known = later.masked_select(later != kChirpRows + 60);
  const Fit updated = update(chirp_fit(), rows_of(known, chirps(known), kChirpNoise));
  const Tensor missing = steps(kChirpRows + 60, kChirpRows + 61);
  EXPECT_LT(gap(updated.predict(points(to_vector(missing))).mean, chirps(missing)), 0.3);
}

TEST(Chirp, TheProgramShowsItsSpectrum) {
  const Scratch folder;
  save(chirp_fit(), folder / "m.safetensors");
  const Scratch::Ran over_time =
      folder.run("loeve spectrum m.safetensors --over-time --grid 100:200:2");
  EXPECT_THAT(over_time.out, testing::StartsWith("x,frequency,density,lower,upper\n100,0,"))
      << over_time.err;
  // On the diagonal, the density's integral is the energy of the positive frequencies.
  const Tensor band = numbers_of(folder.run("loeve spectrum m.safetensors").out);
  const Tensor diagonal = band.index_select(0, where_true(band.select(1, 0) == band.select(1, 1)));
  const double variance = number(chirps(steps(0, kChirpRows)).var());
  EXPECT_NEAR(number(at::trapezoid(diagonal.select(1, 2), diagonal.select(1, 0))) / kChirpRows,
              variance / 2, variance / 20);
  write_report(chirp_fit(), folder / "report.html");
  EXPECT_THAT(read_file(folder / "report.html"),
              AllOf(HasSubstr("The learned spectrogram"), HasSubstr("Cumulative energy")));
}

TEST(Evolutionary, TheSpectrumsErrorFallsAsTheRecordGrows) {
  const Tensor share = even(0.05, 0.95, 19);
  double last = 1;
  for (const int64_t rows : {500, 4000, 32'000}) {
    const auto [frequencies, density, lower, upper] =
        train(gliding_resonance(rows), one_network())
            .spectrogram_band(points(to_vector(share * (rows - 1))), {true, std::nullopt});
    const Tensor omega = 2 * kPi * frequencies;
    const auto pole = [&](const Tensor& angle) {
      return 1 + kResonanceRadius * (kResonanceRadius - 2 * (omega - angle.unsqueeze(1)).cos());
    };
    const Tensor truth = 2 / (pole(resonance_at(share)) * pole(-resonance_at(share)));
    const double error = rmse(density.log(), truth.log());
    RecordProperty(std::to_string(rows), std::to_string(error));
    EXPECT_LT(error, 0.8 * last) << rows;
    last = error;
  }
}

TEST(Evolutionary, ACovariateAndAGivenPeriodAreTakenOut) {
  Dataset data = gliding_resonance(1500);
  Random random{1};
  const Tensor covariate = normals(random, {1500});
  data.y = to_vector(to_tensor(data.y) + 4 * covariate + 5 * cycle(steps(0, 1500), 300));
  data.covariates = to_vector(covariate);
  data.schema.covariates = {{"load"}};
  for (const std::string model : {"evolutionary", "auto"}) {
    Options options = one_network();
    options.model = model;
    options.periods = {"300"};
    const Fit fit = train(data, options);
    EXPECT_GT(changing_weight(fit.ensemble()), 0.5) << model;
    EXPECT_NEAR(summary_of(fit)["effects"][0]["effect"].get<double>(), 4, 0.1) << model;
    const std::vector<Part> parts = fit.components(data);
    EXPECT_EQ(parts.at(1).name, "cycle_300");
    EXPECT_LT(rmse(parts[1].mean, 5 * cycle(steps(0, 1500), 300)), 0.6) << model;
  }
}

TEST(Evolutionary, ItsBandHoldsNewRowsBetweenTheOldOnes) {
  const Tensor t = steps(0, 600);
  const Fit fit = train(rows_of(t, cycle(t, 17), 0.2), one_network());
  const Metrics between = fit.evaluate(rows_of(t + 0.4, cycle(t + 0.4, 17), 0.2, 1));
  EXPECT_NEAR(between.scores.coverage, 0.96, 0.035);
}

TEST(Evolutionary, EachRowCanBeLeftOut) {
  const Fit fit = train(gliding_resonance(600), one_network());
  const Rows& rows = fit.ensemble().rows;
  const FittedProcess& member = fit.ensemble().members[0];
  const Moments all = leave_one_out(member, rows);
  const Moments one =
      Posterior(member, rows.where(steps(0, 600) != 300)).marginal(rows.slice(300, 301).points());
  EXPECT_LT(gap(all.mean[300], one.mean), 1e-2);
  EXPECT_LT(gap(all.variance[300] / one.variance, scalar_tensor(1)), 1e-2);
}

TEST(Evolutionary, ItsWeightsAreExported) {
  const Scratch folder;
  const Fit fit = train(gliding_resonance(300), one_network());
  export_weights(fit, folder / "weights.pt");
  const auto kept = EvolutionaryNetwork::restored(
      std::ranges::find(fit.ensemble().members, "evolutionary network 1", &FittedProcess::name)
          ->network,
      {});
  torch::serialize::InputArchive archive;
  torch::serialize::InputArchive of_time;
  archive.load_from(folder / "weights.pt");
  archive.read("u", of_time);
  Tensor weight;
  of_time.read("weight_0", weight);
  EXPECT_EQ(gap(weight, kept->named_parameters()["u.weight_0"]), 0);
}

TEST(Evolutionary, UnevenOrFewRowsAreRefused) {
  const auto refusal_of = [](const Dataset& data) {
    return refusal([&] { train(data, one_network()); });
  };
  const Tensor uneven = steps(0, 200).pow(1.1);
  EXPECT_THAT(refusal_of(rows_of(uneven, uneven.sin(), 0.1)), HasSubstr("evenly spaced"));
  EXPECT_THAT(refusal_of(visits(20, 6)), HasSubstr("evenly spaced"));
  EXPECT_THAT(refusal_of(gliding_resonance(sizes::kFewestSignalRows - 1)), HasSubstr("64 rows"));
  EXPECT_NO_THROW(train(gliding_resonance(sizes::kFewestSignalRows), one_network()));
}

TEST(Evolutionary, TheDefaultStillSmoothsANoisyCurve) {
  const Tensor t = steps(0, 800);
  const Tensor curve = (t / 90).sin() * t / 400;
  for (const Tensor& sd : {scalar_tensor(0.3), 0.3 * (t / 200 - 3).exp()}) {
    const Dataset data = noisy(t, curve, sd);
    const Fit fit = train(data);
    // In sds of the noise, a mean that passed through the rows would be out by 1.
    EXPECT_LT(rmse(fit.predict(data).mean / sd, curve / sd), 0.5);
  }
}

TEST(Evolutionary, TheDefaultDoesNotTryItOnASeasonalSeries) {
  for (const int64_t rows :
       {sizes::kFewestComparedSignalRows - 1, sizes::kFewestComparedSignalRows}) {
    const Tensor t = steps(0, rows);
    const Fit fit = train(rows_of(t, t / 100 + 2 * cycle(t, 7) + cycle(t, 3.5), 0.5));
    EXPECT_EQ(summary_of(fit)["plan"]["tries_evolutionary"],
              rows == sizes::kFewestComparedSignalRows);
    EXPECT_THAT(fit.summary(), Not(HasSubstr("evolutionary network")));
  }
}

}  // namespace loeve
