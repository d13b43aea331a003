#include <fmt/format.h>

#include "fit/ensemble.hpp"
#include "support/support.hpp"

namespace loeve {

class Ranks : public testing::Test, protected Scratch {
 protected:
  void SetUp() override {
    if (!kHasMpi) GTEST_SKIP() << "built without MPI";
  }

  /// Five files of different ranges of x.
  void write_parts(int64_t rows) {
    for (int part = 0; part < 5; ++part) {
      const Tensor x = even(4 * part, 4 * part + 5, rows);
      write(fmt::format("part-{}.csv", part), csv_of(noisy(x, x.sin(), scalar_tensor(0.1), part)));
    }
  }

  /// Local ranks that talk through shared memory and the loopback interface alone.
  static constexpr const char* kFour =
      "timeout 120 mpirun --allow-run-as-root --oversubscribe --mca btl self,vader --mca "
      "oob_tcp_if_include lo "
      "--mca plm isolated -n 4 ";
  static constexpr const char* kTrain =
      "loeve train --data part-*.csv --threads 1 --model network ";
};

TEST_F(Ranks, ReduceToTheSumsOfOneProcess) {
  write_parts(110'000);
  // After one step the factor is still its seed's, so the likelihood shows the sums alone.
  const std::string train =
      std::string(kTrain) +
      "--set training.iterations=1 --set grid.cutoff=32 --set grid.features=199 --out ";
  ASSERT_EQ(run(train + "one").status, 0);
  const Ran ran = run(kFour + train + "four");
  ASSERT_EQ(ran.status, 0) << ran.err;
  const Ensemble one = load(*this / "one").ensemble();
  const Ensemble four = load(*this / "four").ensemble();
  EXPECT_EQ(four.record.summary.rows, 550'000);
  EXPECT_EQ(four.record.summary.data_checksum, one.record.summary.data_checksum);
  const double error = std::abs(four.members[0].log_likelihood / one.members[0].log_likelihood - 1);
  EXPECT_LT(error, 1e-12);
  EXPECT_LT(gap(four.members[0].weights.beta, one.members[0].weights.beta), 1e-9);
}

TEST_F(Ranks, ShareOutAnEnsembleWithoutChangingIt) {
  write_parts(60);
  const std::string train = std::string(kTrain) +
                            "--set training.iterations=60 --set network.ensemble=6 --set "
                            "training.early_stopping=true --out ";
  ASSERT_EQ(run(train + "one").status, 0);
  ASSERT_EQ(run(kFour + train + "four").status, 0);
  EXPECT_TRUE(read_file(*this / "one/model.safetensors") ==
              read_file(*this / "four/model.safetensors"));
  EXPECT_EQ(run(std::string(kFour) +
                "loeve train --data part-*.csv --threads 1 --model mixture --out mixture")
                .status,
            0);
}

TEST_F(Ranks, ShareOutAnExperiment) {
  write("reproduce_ablation.json", R"({"a": 1, "step": 0.01, "point_counts": [50, 60, 70],
      "by_features": {"cutoff": 5, "half_counts": [20, 40]}, "by_cutoff": {"half_count": 30, "cutoffs": [4, 6]}})");
  const std::string reproduce = "loeve reproduce ablation --threads 1 --configs . --out ";
  ASSERT_EQ(run(reproduce + "one").status, 0);
  ASSERT_EQ(run(kFour + reproduce + "four").status, 0);
  EXPECT_EQ(read_file(*this / "one/results.csv"), read_file(*this / "four/results.csv"));
}

TEST_F(Ranks, OneThatFailsEndsTheJobWithItsMessage) {
  write_parts(60);
  write("part-3.csv", "x,y\n1,2\n2,inf\n");
  const Ran ran = run(std::string(kFour) + kTrain + "--out run");
  EXPECT_EQ(ran.status, 2);
  EXPECT_THAT(ran.err, HasSubstr("part-3.csv, line 3"));
}

TEST_F(Ranks, ShareOutSeriesAndPrintOnce) {
  write("many.csv", csv_of(visits(12, 12)));
  const std::string forecast = "loeve forecast --data many.csv --each curve --ahead 2 --threads 1";
  const Ran one = run(forecast);
  EXPECT_EQ(one.status, 2);
  EXPECT_EQ(run(kFour + forecast).out, one.out);
  EXPECT_EQ(run("loeve forecast --data many.csv --each curve --ahead 2 --threads 2").out, one.out);
  const std::string predict =
      "loeve predict --grid 0:1:3 " + source_file("tests/fixtures/model_v1_auto.safetensors");
  EXPECT_EQ(run(kFour + predict).out, run(predict).out);
}

TEST_F(Ranks, WithDifferentArgumentsAreRefused) {
  write_parts(60);
  const Ran ran = run(fmt::format("{0}{1}--out a : -n 1 {1}--out b", kFour, kTrain));
  EXPECT_EQ(ran.status, 2);
  EXPECT_THAT(ran.err, HasSubstr("different arguments"));
}

}  // namespace loeve
