#include "support/signals.hpp"

namespace loeve {
namespace {

/// A slow tone and a fast one under noise, at 100 rows a second.
struct TwoTones : Scratch {
  TwoTones() { write("d.csv", csv_of(noisy(t, slow + fast, scalar_tensor(0.3)))); }

  Tensor t = steps(0, 400) / 100;
  Tensor slow = cycle(t, 1 / 3.1);
  Tensor fast = 0.7 * cycle(t, 1 / 21.3);
};

}  // namespace

TEST(Smooth, ItGivesTheSignalAndItsBand) {
  const TwoTones folder;
  const Scratch::Ran ran = folder.run("loeve smooth --data d.csv --plot s.svg");
  ASSERT_THAT(ran.out, testing::StartsWith("x,y,mean,sd_latent,lower,upper\n")) << ran.err;
  const Tensor table = numbers_of(ran.out).t();
  EXPECT_LT(rmse(table[2], folder.slow + folder.fast), 0.15);
  EXPECT_GT(share_between(table[4], folder.slow + folder.fast, table[5]), 0.9);
  EXPECT_THAT(read_file(folder / "s.svg"), HasSubstr("95 % band"));
}

TEST(Smooth, SoundHoldsTheMeanAndNotTheNoisyRows) {
  const TwoTones folder;
  const Scratch::Ran ran =
      folder.run("loeve smooth --data d.csv --out clean.wav && loeve fill --data clean.wav");
  ASSERT_EQ(ran.status, 0) << ran.err;
  EXPECT_LT(rmse(numbers_of(ran.out).select(1, 1), folder.slow + folder.fast), 0.15);
}

TEST(Smooth, BandsTakeTheSignalApartAndAddUp) {
  const TwoTones folder;
  const auto mean_of = [&](const std::string& command) {
    const Scratch::Ran ran = folder.run(command);
    EXPECT_EQ(ran.status, 0) << ran.err;
    return numbers_of(ran.out).select(1, command.starts_with("loeve smooth") ? 2 : 1);
  };
  const Tensor high = mean_of("loeve smooth --data d.csv --band 10: --run run --no-report");
  const Tensor low = mean_of("loeve predict run --at d.csv --band 0:10");
  EXPECT_LT(rmse(high, folder.fast), 0.1);
  EXPECT_LT(rmse(low, folder.slow), 0.1);
  EXPECT_LT(gap(low + high, mean_of("loeve predict run --at d.csv")), 1e-9);
  EXPECT_LT(rmse(mean_of("loeve predict run --grid 1.003:2.003:101 --band 15:30"),
                 0.7 * cycle(even(1.003, 2.003, 101), 1 / 21.3)),
            0.1);
  for (const auto& [flags, cause] : {std::pair{"--band 9", "as in 40:60"},
                                     {"--band 9:2", "must rise"},
                                     {"--band 60:70", "up to 50"},
                                     {"--band 1:2 --components", "leave those out"}})
    EXPECT_THAT(folder.run(std::string("loeve predict run --at d.csv ") + flags).err,
                HasSubstr(cause));
}

TEST(SpectrumCommand, OneLineGoesFromAFileToItsPicture) {
  const TwoTones folder;
  const Scratch::Ran ran =
      folder.run("loeve spectrum --data d.csv --over-time --plot s.svg --run run --no-report");
  ASSERT_THAT(ran.out, testing::StartsWith("x,frequency,density,lower,upper\n")) << ran.err;
  EXPECT_THAT(read_file(folder / "s.svg"), HasSubstr("The learned spectrogram"));

  const Tensor peak = numbers_of(folder.run("loeve spectrum run --over-time --peak").out).t();
  EXPECT_LT(gap(peak[1], scalar_tensor(3.1)), 0.15);
  EXPECT_EQ(share_between(peak[2], peak[1], peak[3]), 1);
  const auto power = [&](const std::string& flags) {
    const Tensor table = numbers_of(folder.run("loeve spectrum run --mean " + flags).out).t();
    EXPECT_EQ(share_between(table[2], table[1], table[3]), 1);
    return number(at::trapezoid(table[1], table[0]));
  };
  EXPECT_NEAR(power(""), 0.745, 0.05);
  const Prediction middle = load(folder / "run").predict(points(to_vector(folder.t)));
  const double widening = load(folder / "run").ensemble().widening.gap;
  EXPECT_NEAR((power("--observed") - power("")) * widening * widening,
              number((middle.sd_observed.square() - middle.sd_latent.square()).mean()), 0.002);
  for (const auto& [flags, cause] : {std::pair{"run --peak", "go with --over-time"},
                                     {"run --mean --over-time", "give one"},
                                     {"run --mean --model network", "is for training"},
                                     {"--mean", "or --data"}})
    EXPECT_THAT(folder.run(std::string("loeve spectrum ") + flags).err, HasSubstr(cause));
}

}  // namespace loeve
