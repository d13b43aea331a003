#include "data/damage.hpp"
#include "data/calendar/clock.hpp"
#include "support/signals.hpp"

/// The default model on records as recorders leave them.
namespace loeve {

class DamagedRecords : public testing::TestWithParam<uint64_t> {
 protected:
  static constexpr int64_t kRows = 1200;

  /// The error of the filled rows, which must be those that were lost, and lie in their band.
  double error_of_fill(const Dataset& data, const Tensor& is_lost) const {
    const Filled filled = fill(train(data), data);
    EXPECT_EQ(filled.is_filled,
              std::vector<bool>(is_lost.data_ptr<bool>(), is_lost.data_ptr<bool>() + kRows));
    const auto lost = [&](const Tensor& all) { return all.masked_select(is_lost); };
    EXPECT_GT(share_between(lost(to_tensor(filled.lower)), lost(y_), lost(to_tensor(filled.upper))),
              0.8);
    return rmse(lost(to_tensor(filled.rows.y)), lost(y_));
  }

  const Tensor t_ = steps(0, kRows);
  const Dataset whole_ = rows_of(t_, two_sweeps(kRows), 0.02, GetParam());
  const Tensor y_ = to_tensor(whole_.y);
  const Tensor in_gaps_ = (t_.remainder(100) > 50) & (t_.remainder(100) < 60);
};

TEST_P(DamagedRecords, ClippedPeaksAreRestored) {
  Dataset clipped = record_of(y_.clamp(-1.2, 1.2));
  const Tensor is_clipped = y_.abs() > 1.2;
  const double before = rmse(y_.masked_select(is_clipped).abs(), scalar_tensor(1.2));
  EXPECT_LT(error_of_fill(clipped, is_clipped), before / 2);
  clipped.limit = to_vector<int8_t>(y_.sign() * is_clipped);
  const Signal smoothed = signal_at(train(clipped, {.model = "evolutionary"}), points(clipped.x));
  EXPECT_LT(rmse(smoothed.mean, two_sweeps(kRows)), 0.02);
}

TEST_P(DamagedRecords, DropoutsThatWereWrittenAsZerosAreFilled) {
  const Dataset data = record_of(y_.masked_fill(in_gaps_, 0));
  EXPECT_LT(error_of_fill(data, in_gaps_), 0.04);
}

TEST_P(DamagedRecords, RoundedTimesDoAsWellAsExactOnes) {
  Dataset data = whole_;
  data.x = to_vector((t_ / 256 * 1000).round() / 1000);
  EXPECT_LT(error_of_fill(without(data, in_gaps_), in_gaps_), 0.04);
}

TEST(RoundedClocks, SixSignificantDigitsAreEnough) {
  const Tensor exact = steps(0, 24'000) / 8000;
  std::vector<double> written;
  for (const double time : to_vector(exact))
    written.push_back(std::stod(fmt::format("{:g}", time)));
  EXPECT_LT(gap(Cadence::of(to_tensor(written), {}).clock.to_even(to_tensor(written)), exact),
            1e-6);
  EXPECT_FALSE(Cadence::of(exact, {}).clock.is_rounded());
}

TEST_P(DamagedRecords, ARateThatHalvesIsFilledBetterThanByALine) {
  for (const int64_t from : {600, 300}) {
    const Tensor is_lost = (t_ > from) & (t_.remainder(2) == 0);
    const Tensor line = (y_.roll(1) + y_.roll(-1)) / 2;
    EXPECT_LT(error_of_fill(without(whole_, is_lost), is_lost),
              rmse(line.masked_select(is_lost), y_.masked_select(is_lost)) / 2);
  }
}

TEST_P(DamagedRecords, PacketsAreRefusedAndRepeatedMeasurementsAreNot) {
  const Tensor stamps = (t_ / 3).floor();
  Dataset data = rows_of(t_, cycle(t_, 100.0 / 21), 0.1, GetParam());
  data.x = to_vector(stamps * 0.03);
  EXPECT_THAT(refusal([&] { train(data); }), HasSubstr("`data.x=row`"));
  EXPECT_NO_THROW(train(rows_of(stamps, cycle(stamps, 7.3), 0.1, GetParam()), quick("mixture")));
}

TEST_P(DamagedRecords, BoundsPausesAndCrestsAreNoDamage) {
  const Tensor fade = ((t_ - 600).abs() / 200 - 0.2).clamp(0, 1).square();
  for (const Tensor& y : {y_, y_.clamp_min(0), (y_ + 5).clamp_max(6), y_.clamp_min(-0.1), y_.sign(),
                          y_ * fade, (20 * cycle(t_, 300)).round()})
    EXPECT_TRUE(Damage::of(record_of(y)).is_none());
  const Damage counted = Damage::of(record_of((2048 + 1700 * y_).round().clamp(0, 4095)));
  EXPECT_EQ(counted.low_rail, 0);
  EXPECT_EQ(counted.high_rail, 4095);
}

INSTANTIATE_TEST_SUITE_P(Seeds, DamagedRecords, testing::Values(0, 1));

}  // namespace loeve
