#include "models/evolutionary/banded/long_filters.hpp"
#include "support/signals.hpp"

namespace loeve {

TEST(LongFilters, AGapIsFilledAsDenseAlgebraFillsIt) {
  const std::vector<double> y = to_vector(resonance(at::full({400}, 0.07, kReal), 0.97, 0));
  for (const banded::Stretch hole : {banded::Stretch{180, 1}, {180, 7}, {180, 40}}) {
    const banded::Autoregression filter =
        banded::burg_about(y, std::vector<double>(400, 1), hole, 12);
    EXPECT_NEAR(filter.taps[1], -2 * 0.97 * std::cos(2 * kPi * 0.07), 0.15);
    EXPECT_NEAR(filter.variance, 1, 0.25);
    Tensor whitening = at::zeros({400, 400}, kReal);
    for (int64_t lag = 0; lag <= 12; ++lag) whitening.diagonal(-lag).fill_(filter.taps[lag]);
    const Tensor precision = whitening.t().mm(whitening).narrow(0, hole.first, hole.count);
    const Tensor inverse = precision.narrow(1, hole.first, hole.count).inverse();
    const Tensor known = to_tensor(y);
    known.narrow(0, hole.first, hole.count).zero_();
    const banded::GapFill fill = banded::fill_under(filter, y, hole).value();
    EXPECT_LT(gap(to_tensor(fill.mean), -inverse.mv(precision.mv(known))), 1e-8);
    EXPECT_LT(gap(to_tensor(fill.variance), filter.variance * inverse.diagonal()), 1e-8);
  }
}

TEST(LongFilters, AShortRecordGetsThemAndEveryQueryAgrees) {
  const Tensor t = steps(0, 9000);
  const Tensor y = to_tensor(rows_of(t, melody(9000, 0), 0.002).y);
  const Tensor is_lost = (t >= 3000) & (t < 3300);
  const Fit fit = train(without(record_of(y), is_lost),
                        {.model = "evolutionary", .evolutionary = {.networks = 1}});
  const Dataset at = points(to_vector(t.masked_select(is_lost)));
  const Prediction predicted = fit.predict(at);
  EXPECT_LT(rmse(predicted.mean, y.masked_select(is_lost)), 0.05 * number(y.std()));
  const Tensor paths = fit.sample(at, {.count = 200});
  EXPECT_LT(number(((paths.mean(1) - predicted.mean) / predicted.sd_latent).abs().max()), 0.4);
  EXPECT_NEAR(number(paths.std(at::IntArrayRef{1}).mean() / predicted.sd_latent.mean()), 1, 0.15);
  Tensor sum = scalar_tensor(0);
  for (const Part& part : fit.components(at)) sum = sum + part.mean;
  EXPECT_LT(gap(sum, predicted.mean), 1e-8);
  const Scratch folder;
  save(fit, folder / "model");
  EXPECT_EQ(gap(load(folder / "model").predict(at).mean, predicted.mean), 0);
}

}  // namespace loeve
