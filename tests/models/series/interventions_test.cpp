#include "models/series/search/interventions.hpp"
#include "data/calendar/calendar.hpp"
#include "models/series/search/series_priors.hpp"
#include "support/series.hpp"

namespace loeve {
namespace {

/// What one proposer adds to a model of unit noise alone.
struct Proposed {
  Proposed(Proposer proposer, const Dataset& rows)
      : data(prepare(rows, true, false, Monitor::silent())), spec(plain_spec(1, data)) {
    spec.parts[0].log_sd.value = -7;
    spec.log_noise.value = -std::log(data.scaling.y.unit);
    const auto move = with_interventions(spec, {proposer}, data.rows,
                                         at::zeros({data.rows.size()}, at::kBool), data, 1);
    const GroupedRows design(data.rows);
    const auto loss_of = [&](const SeriesSpec& one) { return one.leave_one_out(design).second; };
    if (move && loss_of(move->spec) + move->cost < loss_of(spec)) spec = move->spec;
  }

  /// The first column of the first term, at the rows.
  Tensor column() const {
    return spec.terms.at(0).term.effect->columns(data.rows.points()).select(1, 0);
  }
  double size() const { return number(spec.terms.at(0).term.sds[0]) * data.scaling.y.unit; }

  TrainingData data;
  SeriesSpec spec;
};

/// The proposer finds this column and its size, and nothing in noise or in one wild row.
void expect_found(Proposer proposer, const Tensor& x, const Tensor& column) {
  const auto rows = [&](const Tensor& signal, uint64_t seed) {
    const Dataset data = rows_of(x, signal, 1, seed);
    return number(x[1] - x[0]) == kDay ? dated(data) : data;
  };
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const Proposed found(proposer, rows(-8 * column, seed));
    ASSERT_EQ(found.spec.interventions, 1) << seed;
    EXPECT_LT(gap(found.column(), column), 1e-9) << seed;
    EXPECT_NEAR(found.size(), 8, 1.5) << seed;
    EXPECT_EQ(Proposed(proposer, rows(0 * column, seed)).spec.interventions, 0) << seed;
    if (proposer == propose_jumps) continue;
    const Tensor lone = column * (column.cumsum(0) == 1);
    EXPECT_EQ(Proposed(proposer, rows(8 * lone, seed)).spec.interventions, 0) << seed;
  }
}

/// From 1 January 2021.
Tensor days(int64_t count) {
  return month_day(612, 1) + steps(0, count) * kDay;
}

}  // namespace

TEST(Proposers, AJump) {
  expect_found(propose_jumps, steps(0, 90), (steps(0, 90) >= 37).to(kReal));
}

TEST(Proposers, AJumpThatFades) {
  const Tensor t = steps(0, 200);
  const Proposed found(propose_jumps, rows_of(t, 15 * (t >= 80) * ((80 - t) / 2.5).exp(), 1));
  ASSERT_EQ(found.spec.interventions, 1);
  EXPECT_LT(gap(found.column(), (t >= 80).to(kReal)), 1e-9);
  EXPECT_FALSE(found.spec.effect<Jumps>()->durations().empty());
}

TEST(Proposers, AJumpThatFadesCameLateInALongGap) {
  const Tensor t = at::cat({steps(0, 80), steps(280, 400)});
  const Proposed found(propose_jumps,
                       rows_of(t, 15 * (t >= 280) * ((280 - t) / 2.5).exp().clamp_max(1), 1));
  ASSERT_EQ(found.spec.interventions, 1);
  const Tensor span =
      found.data.scaling.points_to_user(found.spec.effect<Jumps>()->gaps().view(-1));
  EXPECT_THAT(to_vector(span), ElementsAre(testing::Gt(260), testing::DoubleNear(280, 1e-6)));
}

TEST(Proposers, AnOriginKnowsOnlyTheJumpsBeforeIt) {
  Proposed found(propose_jumps, rows_of(steps(0, 90), 8.0 * (steps(0, 90) >= 37), 1));
  const Tensor& x = found.data.rows.x();
  forget_jumps_after(found.spec, number(x[37]));
  EXPECT_LT(gap(found.column(), (steps(0, 90) >= 37).to(kReal)), 1e-9);
  forget_jumps_after(found.spec, number(x[36]));
  EXPECT_EQ(number(found.column().abs().max()), 0);
}

TEST(Proposers, APulse) {
  expect_found(propose_pulses, steps(0, 48), (steps(0, 48).remainder(12) == 7).to(kReal));
}

TEST(Proposers, ADayOfTheMonth) {
  expect_found(propose_month_days, days(200),
               on_month_days(days(200), to_tensor(std::array{-1.0})).view(-1));
}

TEST(Proposers, ADate) {
  expect_found(propose_dates, days(1095), (steps(0, 1095).remainder(365) == 200).to(kReal));
}

TEST(Proposers, OnlyWildRowsInARunMayHideAJump) {
  EXPECT_THAT(
      to_vector(may_hide_jump(to_tensor(std::array{9., 0., 0., 0., -5., 6., 0.})).to(kReal)),
      ElementsAre(0, 0, 0, 0, 1, 1, 0));
}

}  // namespace loeve
