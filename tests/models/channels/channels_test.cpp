#include "data/dataset.hpp"
#include "gp/kernels/matern.hpp"
#include "gp/solvers/solver.hpp"
#include "models/channels/circle.hpp"
#include "models/channels/coregionalisation.hpp"
#include "models/channels/multi_output.hpp"
#include "support/program.hpp"
#include "support/series.hpp"
#include "workflow/storage/model_file.hpp"

namespace loeve {
namespace {

Tensor rough_series(int64_t count, uint64_t seed) {
  Random random{seed};
  Tensor values = normals(random, {count});
  const std::span<double> all = elements(values);
  for (size_t i = 1; i < all.size(); ++i) all[i] += 0.9 * all[i - 1];
  return values;
}

/// Channels named a, b and so on, from (P, n) values at (P, n) times. A NaN is no row.
Dataset channels_of(const Tensor& times, const Tensor& values) {
  const Tensor is_row = ~values.isnan();
  Dataset data{to_vector(times.expand_as(values).masked_select(is_row)),
               to_vector(values.masked_select(is_row))};
  data.series = to_vector<int64_t>(is_row.nonzero().select(1, 0));
  for (int64_t c = 0; c < values.size(0); ++c)
    data.series_names.emplace_back(1, static_cast<char>('a' + c));
  data.schema.channels = data.series_names;
  return data;
}

/// b is a five steps later, with noise of 0.1, and c has nothing to do with either.
struct Followers {
  explicit Followers(uint64_t seed) {
    Random random{seed, 1};
    const Tensor a = rough_series(505, 2 * seed);
    truth = at::stack({a.slice(0, 5), a.slice(0, 0, 500) + 0.1 * normals(random, {500}),
                       rough_series(500, 2 * seed + 1)});
    const Tensor phase = t.remainder(100);
    is_gap = at::stack({t < 0, (phase >= 60) & (phase < 80), (phase >= 20) & (phase < 30)});
  }

  Dataset known() const { return channels_of(t, truth.masked_fill(is_gap, std::nan(""))); }
  Dataset gaps_of(int64_t channel) const {
    return channels_of(
        t, truth.masked_fill(~is_gap | (at::arange(3) != channel).unsqueeze(1), std::nan("")));
  }

  Tensor t = steps(0, 500);
  Tensor truth;
  Tensor is_gap;
};

const Fit& followers_fit() {
  static const Fit kFit = train(Followers(0).known());
  return kFit;
}

/// Three bands of one smooth signal, which never share a time.
Dataset uneven_bands(int64_t rows) {
  Random random{3};
  const Tensor times = 100 * Tails{}.probability_below(normals(random, {3, rows}));
  const Tensor signal = (times / 2.1).sin() + (times / 5.3).cos() + (times / 1.3).sin() / 2;
  return channels_of(times, signal * at::tensor({1.0, -2.0, 0.5}, kReal).unsqueeze(1) +
                                0.05 * normals(random, {3, rows}));
}

Tensor dense_covariance(const StateSpaceTerms& terms) {
  const Tensor lags = (terms.clock.unsqueeze(1) - terms.clock).abs();
  Tensor sum = at::zeros_like(lags);
  for (int64_t j = 0; j < std::ssize(terms.orders); ++j)
    sum += at::outer(terms.amplitude.select(1, j), terms.amplitude.select(1, j)) *
           matern_correlation(lags * terms.rates[j], terms.orders[j]);
  return sum;
}

}  // namespace

TEST(Channels, AChannelThatFollowsAnother) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Followers data(seed);
    const Fit fit = seed == 0 ? followers_fit() : train(data.known());
    const Scores scores = fit.evaluate(data.gaps_of(1)).scores;
    EXPECT_LT(scores.rmse, 0.2);
    EXPECT_GT(scores.coverage, 0.9);
    const Json pairs = summary_of(fit)["pairs"];
    ASSERT_EQ(pairs.size(), 1);
    EXPECT_EQ(pairs[0]["channel"], "a");
    EXPECT_NEAR(pairs[0]["delay"].get<double>(), 5, 0.2);
    const Dataset unrelated = data.gaps_of(2);
    EXPECT_LT(fit.evaluate(unrelated).scores.crps,
              1.02 * fit.channel("c").evaluate({unrelated.x, unrelated.y}).scores.crps);
  }
}

TEST(Channels, ForecastsAreEachChannelsOwn) {
  const Fit& fit = followers_fit();
  const Dataset next = fit.ahead(4);
  const Prediction all = fit.predict(next);
  ASSERT_EQ(all.mean.size(0), 12);
  EXPECT_LT(gap(all.mean.slice(0, 4, 8), fit.channel("b").predict(next).mean), 1e-10);
  EXPECT_LT(gap(all.sd_observed.slice(0, 8), fit.channel("c").predict(next).sd_observed), 1e-10);
}

TEST(Channels, PathsAreRightJointly) {
  const Fit& fit = followers_fit();
  Dataset at = points({510, 515, 515, 470});
  at.series = {0, 1, 2, 1};
  at.series_names = {"a", "b", "c"};
  const Tensor paths = fit.sample(at, {.count = 400, .observed = true});
  const Tensor correlations = paths.corrcoef();
  EXPECT_GT(number(correlations[0][1]), 0.95);
  EXPECT_LT(std::abs(number(correlations[0][2])), 0.25);
  const Prediction predicted = fit.predict(at);
  EXPECT_LT(gap(paths.std(1) / predicted.sd_observed, scalar_tensor(1)), 0.2);
  EXPECT_LT(gap((paths.mean(1) - predicted.mean) / predicted.sd_observed, scalar_tensor(0)), 0.2);
}

TEST(Channels, TheModelSurvivesSavingAndItsPartsAddUp) {
  const Dataset gaps = Followers(0).gaps_of(1);
  const Tensor mean = followers_fit().predict(gaps).mean;
  EXPECT_LT(gap(decode_model(encode_model(followers_fit()), "bytes").predict(gaps).mean, mean),
            1e-10);
  Tensor sum = at::zeros_like(mean);
  for (const Part& part : followers_fit().components(gaps)) sum += part.mean;
  EXPECT_LT(gap(sum, mean), 1e-6);
}

TEST(Channels, NewRowsOfOneChannelTellOfAnother) {
  const Followers data(0);
  Dataset past = data.known();
  Dataset later = take_rows(past, [&](size_t row) { return past.x[row] >= 480; });
  const Dataset wanted = take_rows(later, [&](size_t row) { return later.series[row] == 1; });
  const Fit fit = train(past);
  EXPECT_LT(update(fit, later).evaluate(wanted).scores.rmse, 0.3);
  EXPECT_LT(refit(fit, later).evaluate(wanted).scores.rmse, 0.3);
}

TEST(Channels, ARowIsOddBesideItsNeighbours) {
  Dataset data = Followers(0).known();
  // Alone, a rough series hides a step of 1.5.
  const size_t row = 500 + 140;
  data.y[row] += 1.5;
  const Tensor p = anomalies(train(data), data).p;
  EXPECT_LT(number(p[row]), 1e-3);
  EXPECT_LT(share_true(p < 0.01), 0.03);
}

TEST(Channels, TheCircleAgreesWithDenseAlgebra) {
  constexpr int64_t kLength = 24;
  Random random{0};
  const Tensor omega = circle_frequencies(kLength).view({-1, 1, 1});
  const Tensor root =
      normals(random, {2, 2}) + normals(random, {2, 2}) * at::polar(at::ones_like(omega), omega);
  const Tensor spectrum = root.matmul(root.mH()) + 0.1 * at::eye(2, kReal);
  const Tensor half =
      Circle::coloured(spectrum, at::eye(2 * kLength, kReal).view({-1, 2, kLength})).flatten(1);
  const Tensor covariance = half.t().mm(half);
  const Tensor is_known = normals(random, {2, kLength}) > -0.3;
  const Tensor record = normals(random, {1, 2, kLength});
  const Tensor known = where_true(is_known.view(-1));
  const Tensor towards = covariance.index_select(1, known);
  const Tensor mean =
      towards.mv(at::linalg_solve(towards.index_select(0, known), record.take(known)));
  EXPECT_LT(gap((record - Circle(spectrum, is_known).deviations(record, 1e-22)).view(-1), mean),
            1e-8);
}

TEST(Channels, UnevenTimesAgreeWithDenseAlgebra) {
  const Fit fit = train(uneven_bands(40));
  const auto& trained =
      dynamic_cast<const Coregionalisation&>(MultiOutput::in(fit.model())->blend->coupling());
  // The same rows with a cycle too, whatever training found.
  const CouplingPtr with_cycle = Coregionalisation::learn(trained.rows(), {0.3}, Monitor::silent());
  const auto& model = dynamic_cast<const Coregionalisation&>(*with_cycle);
  const ChannelRows& rows = model.rows();
  const ChannelPoints wanted{even(-5, 200, 9), at::arange(9).remainder(3)};
  const Tensor all = dense_covariance(
      model.terms({at::cat({rows.time, wanted.time}), at::cat({rows.channel, wanted.channel})}));
  const int64_t n = rows.size();
  const Tensor lower = at::linalg_cholesky(all.slice(0, 0, n).slice(1, 0, n) +
                                           model.noise().take(rows.channel).diag());
  const Tensor z = solve_lower(lower, rows.z.unsqueeze(1));
  EXPECT_NEAR(model.log_likelihood(),
              -number(z.square().sum() / 2 + (lower.diagonal().log() + kLogTwoPi / 2).sum()), 1e-7);
  const Tensor towards = solve_lower(lower, all.slice(0, 0, n).slice(1, n));
  const JointBelief belief = model.predict(wanted);
  EXPECT_LT(gap(belief.mean, towards.t().mm(z).view(-1)), 1e-8);
  EXPECT_LT(
      gap(belief.variance - belief.noise, all.diagonal().slice(0, n) - towards.square().sum(0)),
      1e-8);
  EXPECT_LT(gap(model.draw_errors(wanted, {0, to_vector<int64_t>(at::arange(1000))}, true).std(1),
                scalar_tensor(1)),
            0.1);
}

TEST(Channels, UnevenChannelsFillEachOthersGaps) {
  Dataset data = uneven_bands(80);
  const Dataset gaps = take_rows(
      data, [&](size_t row) { return data.series[row] == 1 && std::abs(data.x[row] - 50) < 12; });
  const Fit fit = train(data);
  EXPECT_LT(fit.evaluate(gaps).scores.rmse,
            0.5 * fit.channel("b").evaluate({gaps.x, gaps.y}).scores.rmse);
  const Json pairs = summary_of(fit)["pairs"];
  EXPECT_EQ(pairs.size(), 3);
  for (const Json& pair : pairs)
    EXPECT_EQ(pair["is_opposite"], pair["channel"] == "b" || pair["other"] == "b");
}

TEST(Channels, ASlopeInAGapFollowsTheOtherChannel) {
  double together = 0;
  double alone = 0;
  for (uint64_t seed = 0; seed < 3; ++seed) {
    Random random{seed};
    const Tensor t = steps(0, 400);
    const Tensor omega = at::linspace(0.1, 0.5, 30, kReal);
    const Tensor phase =
        at::outer(t, omega + 0.01 * normals(random, {30})) + 10 * normals(random, {30});
    const Tensor values = phase.sin().sum(1) / 4 + 0.03 * normals(random, {2, 400});
    const Tensor is_gap = (t - 200).abs() < 20;
    values[1].masked_fill_(is_gap, std::nan(""));
    const Fit fit = train(channels_of(t, values));
    const Dataset at = points(to_vector(t.masked_select(is_gap)));
    const Tensor truth = (phase.cos().mv(omega) / 4).masked_select(is_gap);
    const Slopes slopes = fit.slopes(at);
    const Tensor found = slopes.mean.chunk(2)[1];
    // The noise alone gives a central difference an error of 0.021.
    EXPECT_LT(rmse(found, truth), 0.04) << seed;
    together += rmse(found, truth);
    alone += rmse(fit.channel("b").slopes(at).mean, truth);
    EXPECT_LT(number(((found - truth).abs() / slopes.sd.chunk(2)[1]).max()), 4) << seed;
  }
  EXPECT_LT(together, 0.25 * alone);
}

TEST(Channels, FiftyChannelsShareOneSignal) {
  Random random{0};
  const Tensor truth =
      rough_series(150, 0) * normals(random, {50, 1}).sign() + 0.3 * normals(random, {50, 150});
  const Tensor is_gap = (steps(0, 150) - 2 * steps(0, 50).unsqueeze(1) - 20).abs() < 6;
  const Fit fit = train(channels_of(steps(0, 150), truth.masked_fill(is_gap, std::nan(""))));
  const MultiOutput& model = *MultiOutput::in(fit.model());
  double together = 0;
  double alone = 0;
  for (const ChannelShare& share :
       model.by_channel(channels_of(steps(0, 150), truth.masked_fill(~is_gap, std::nan(""))))) {
    together += share.fit.evaluate(share.points).scores.rmse;
    alone += model.channels[share.channel].evaluate(share.points).scores.rmse;
  }
  EXPECT_LT(together, 0.4 * alone);
}

class ChannelCommands : public ProgramTest {
 protected:
  ChannelCommands() {
    const Followers data(0);
    std::string wide = "t,a,b,flat,none\n";
    std::string tall = "sensor,t,level\n";
    for (int64_t t = 0; t < 200; ++t) {
      const std::string b =
          any_true(data.is_gap[1][t]) ? "" : fmt::format("{}", number(data.truth[1][t]));
      wide += fmt::format("{},{},{},7,\n", t, number(data.truth[0][t]), b);
      tall += fmt::format("a,{0},{1}\nb,{0},{2}\n", t, number(data.truth[0][t]), b);
    }
    write("wide.csv", wide);
    write("long.csv", tall);
  }
};

TEST_F(ChannelCommands, FillGivesTheWideTableBackAndNamesWhatItLeftOut) {
  const Ran ran = run("loeve fill --data wide.csv --x t --y b,a,flat,none --plot fill.svg");
  EXPECT_TRUE(ran.out.starts_with("t,b,a,flat,none,b_filled,b_lower,b_upper,a_filled,")) << ran.err;
  EXPECT_THAT(ran.err, AllOf(HasSubstr("'flat' is left out: it is constant"),
                             HasSubstr("'none' is left out: it is empty")));
  const Tensor table = numbers_of(ran.out);
  EXPECT_LT(rmse(table.select(1, 1), Followers(0).truth[1].slice(0, 0, 200)), 0.15);
  EXPECT_EQ(number(table.select(1, 5).sum()), 40);
  EXPECT_EQ(gap(table.select(1, 3), scalar_tensor(7)), 0);
}

TEST_F(ChannelCommands, WideAndLongTablesServeEveryJob) {
  EXPECT_THAT(output("loeve train --data wide.csv --x t --y a,b --out wide"),
              HasSubstr("a leads b by "));
  EXPECT_THAT(contents("wide/report.html"),
              AllOf(HasSubstr("Coherence by period"), Not(HasSubstr("could not be drawn"))));
  output("loeve train --data long.csv --channel sensor --no-report --out long");
  const std::string csv = output("loeve predict wide --grid 70:71:2");
  EXPECT_THAT(csv, testing::ContainsRegex("^channel,t,mean.*\na,70,.*\na,71,.*\nb,70,.*\nb,71,"));
  EXPECT_EQ(output("loeve predict long --grid 70:71:2"), csv);
  write("at.csv", "channel,t\nb,71\n");
  EXPECT_EQ(gap(numbers_of(output("loeve predict long --at at.csv")).slice(1, 1),
                numbers_of(csv).slice(0, 3).slice(1, 1)),
            0);
  EXPECT_EQ(Json::parse(output("loeve evaluate wide --data wide.csv"))["channels"]["b"]["rows"],
            160);
  EXPECT_EQ(Json::parse(output("loeve evaluate long --data long.csv"))["rows"], 360);
  EXPECT_TRUE(
      output("loeve spectrum wide").starts_with("channel,other,frequency,coherence,delay\na,b,"));
  EXPECT_TRUE(output("loeve sample wide --ahead 2").starts_with("channel,t,sample_1\na,200,"));
  EXPECT_TRUE(output("loeve forecast --data wide.csv --x t --y b,a --ahead 1")
                  .starts_with("channel,t,mean,sd_latent,sd_observed,lower,upper\nb,200,"));
  EXPECT_TRUE(output("loeve anomalies --data long.csv --channel sensor")
                  .starts_with("channel,t,level,mean,"));
  write("new.csv", "t,a\n200,1\n");
  output("loeve update wide --data new.csv --no-report --out next");
  EXPECT_THAT(output("loeve predict next --ahead 1"), HasSubstr("\nb,201,"));
  expect_refusal("loeve export wide --out m.pt", "only a model of one gives");
  expect_refusal("loeve sample wide --ahead 1 --prior", "only where each is a signal");
}

TEST_F(ChannelCommands, EachChannelShowsItsKernelAndItsSpectrum) {
  output("loeve train --data wide.csv --x t --y a,b --no-report --out wide");
  const Fit b = load(*this / "wide").channel("b");
  EXPECT_EQ(gap(numbers_of(output("loeve kernel wide --y b --grid 0:4:5"), false),
                b.kernel(grid_points(0, 4, 5))),
            0);
  expect_refusal("loeve kernel wide --grid 0:4:5", "as in --y a");
  expect_refusal("loeve spectrum wide --y c", "no channel 'c'");
  EXPECT_TRUE(output("loeve spectrum wide --y b").starts_with("frequency_1_cycles_per_t,"));
  EXPECT_THAT(output("loeve spectrum wide --over-time --grid 3:3:1"),
              AllOf(testing::StartsWith("channel,t,frequency,density,lower,upper\na,3,0,"),
                    HasSubstr("\nb,3,0,")));
  EXPECT_THAT(output("loeve spectrum wide --over-time"), HasSubstr("\nb,199,0,"));
  EXPECT_THAT(output("loeve predict wide --ahead 1 --derivative"),
              HasSubstr("upper,slope,sd_slope\na,"));
}

TEST_F(ChannelCommands, WhatIsNotOfferedIsRefused) {
  expect_refusal("loeve train --data wide.csv --x t --y a,b --model network --out run",
                 "the data are channels");
  expect_refusal("loeve train --data wide.csv --x t --y a,b --each flat --out run", "--each");
  std::string many = "sensor,t,y\n";
  for (int i = 0; i < 202; ++i) many += fmt::format("s{},{},{}\n", i / 2, i % 2, i);
  write("many.csv", many);
  expect_refusal("loeve train --data many.csv --channel sensor --out run",
                 "over the limit of 100; choose fewer, or give a long table with --each");
  write("comma.csv", "t,\"a,b\",a,b\n1,5,1,1\n2,6,2,2\n");
  EXPECT_EQ(Json::parse(output("loeve inspect --data comma.csv --x t --y a,b"))["y"]["max"], 6);
}

}  // namespace loeve
