#include "support/signals.hpp"

namespace loeve {
namespace {

constexpr int64_t kShakeRows = 3000;

/// An acceleration that swells and fades while its frequency falls. As a real record is, it has
/// been high-passed, here at a period of 500 rows.
Tensor shaking(uint64_t seed, double frequency = 0.05) {
  const Tensor t = even(0, 1, kShakeRows);
  const Tensor envelope = 100 * (t - 0.1).clamp_min(0).square() * (-14 * t).exp() * (1 - t);
  const Tensor raw = envelope * resonance(frequency * (1 - 0.6 * t), 0.96, seed);
  const Tensor ratio = (at::arange(kShakeRows / 2 + 1, kReal) / kShakeRows * 500).pow(4);
  return at::fft_irfft(at::fft_rfft(raw, kShakeRows, 0, "ortho") * ratio / (1 + ratio), kShakeRows,
                       0, "ortho");
}

Tensor displacements(const Tensor& paths) {
  return paths.cumsum(0).cumsum(0).abs().amax(0);
}

/// The highest displacement of an oscillator with 5 % damping, for each column.
Tensor responses(const Tensor& paths, double period) {
  const int64_t length = 4 * kShakeRows;
  const Tensor ratio = at::arange(length / 2 + 1, kReal) / length * period;
  const Tensor transfer = at::complex(1 - ratio.square(), 0.1 * ratio).reciprocal().unsqueeze(1);
  return at::fft_irfft(at::fft_rfft(paths, length, 0, "ortho") * transfer, length, 0, "ortho")
      .abs()
      .amax(0);
}

void expect_like(const Tensor& paths, const Tensor& record) {
  const Tensor one = record.unsqueeze(1);
  EXPECT_LT(number((paths.square().sum(0) / one.square().sum()).log().abs().max()), std::log(1.5));
  EXPECT_LT(std::abs(number((displacements(paths).median() / displacements(one)).log())),
            std::log(2));
  // One record's response at one period is itself random, so it is judged over all of them.
  std::vector<Tensor> ratios;
  for (double period = 5; period < 1200; period *= 1.6) {
    const Tensor all = (responses(paths, period) / responses(one, period)).log();
    EXPECT_LT(number(all.median().abs()), std::log(2)) << period;
    ratios.push_back(all.median());
  }
  EXPECT_LT(number(at::stack(ratios).abs().mean()), std::log(1.25));
}

Dataset named(const std::vector<Tensor>& records) {
  const auto count = std::ssize(records);
  Dataset data{.x = to_vector(steps(0, kShakeRows).repeat(count)),
               .y = to_vector(at::cat(records)),
               .series = to_vector<int64_t>(at::arange(count).repeat_interleave(kShakeRows))};
  for (int64_t i = 0; i < count; ++i) data.series_names.push_back(std::to_string(i));
  return data;
}

Tensor prior_of(const Fit& fit, int64_t count) {
  return fit.sample(points(to_vector(steps(0, kShakeRows))), {.count = count, .prior = true});
}

}  // namespace

TEST(RecordDraws, HaveTheRecordsEnergyResponseAndDisplacement) {
  for (const uint64_t seed : {0, 1})
    expect_like(prior_of(train(record_of(shaking(seed))), 40), shaking(seed));
}

TEST(RecordDraws, AProfileKeepsItsSkew) {
  const auto skew = [](const Tensor& y) {
    return ((y - y.mean(0)) / y.std(at::IntArrayRef{0})).pow(3).mean(0);
  };
  for (const uint64_t seed : {0, 1}) {
    const Tensor heights = resonance(at::full({kShakeRows}, 0.02, kReal), 0.8, seed);
    const Tensor profile = heights / 10 - (heights - heights.std()).clamp_min(0) * 0.4;
    EXPECT_NEAR(number(skew(prior_of(train(record_of(profile)), 20)).median() / skew(profile)), 1,
                0.25);
  }
}

TEST(RecordDraws, ComponentsAreDrawnTogetherEachWithItsOwnSpectrum) {
  const std::vector<Tensor> records = {shaking(0), 0.6 * shaking(0) + 0.8 * shaking(1),
                                       shaking(2, 0.12)};
  Dataset data = named(records);
  data.schema.channels = data.series_names;
  const Tensor paths = prior_of(train(data), 30).view({3, kShakeRows, -1});
  for (int64_t c = 0; c < 3; ++c) expect_like(paths[c], records[c]);
  EXPECT_LT(gap(at::corrcoef(paths.flatten(1)), at::corrcoef(at::stack(records))), 0.1);
}

TEST(RecordDraws, SeveralRecordsShareOneSpectrum) {
  const std::vector<Tensor> records = {shaking(0), shaking(1), shaking(2)};
  const Fit fit = train(named(records));
  EXPECT_EQ(summary_of(fit)["winner"], "base");
  const Tensor paths = prior_of(fit, 30);
  for (const double period : {10, 30, 100, 500})
    EXPECT_NEAR(number(responses(paths, period).median() /
                       responses(at::stack(records, 1), period).median()),
                1, 0.35);
  const Tensor peak = fit.peak(points({600, 1500})).frequency;
  EXPECT_LT(gap(peak, at::tensor({0.044, 0.035}, kReal)), 0.008);
}

}  // namespace loeve
