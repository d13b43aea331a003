#include "models/channels/spectral_sum.hpp"

namespace loeve {
namespace {

/// Keeps S invertible where one channel is an exact function of others.
constexpr double kSpectralFloor = 1e-7;
constexpr size_t kMostFundamentals = 3;
/// Further lines cost more in chance fits than they explain.
constexpr int kLinesOfCycle = 8;
/// The first lines have a broad skirt too, for cycles whose shape drifts.
constexpr int kLinesWithSkirt = 2;
constexpr int kStartingSteps = 80;
constexpr int kMajorisingSteps = 4;
/// The pooled correlation is shrunk by this much, so that no part is led to a singular matrix.
constexpr double kShrinkage = 0.1;
/// The share of the way to the pooled correlation that a matrix goes in a step, without evidence.
constexpr double kPull = 0.25;
/// The evidence for each entry of a matrix that halves the pull.
constexpr double kHalvingEvidence = 0.2;

Tensor diagonal_of(const Tensor& matrices) {
  return at::real(matrices.diagonal(0, -2, -1));
}

/// √(v_i v_j) for variances (…, P).
Tensor outer_sds(const Tensor& variances) {
  const Tensor sds = variances.sqrt();
  return sds.unsqueeze(-1) * sds.unsqueeze(-2);
}

/// Σ_k weights[j, k]·matrices[k]
Tensor mixed(const Tensor& weights, const Tensor& matrices) {
  const Tensor parts = at::view_as_real(matrices.contiguous());
  return at::view_as_complex(
      weights.mm(parts.flatten(1)).view({-1, parts.size(1), parts.size(2), 2}));
}

Tensor with_floor(const Tensor& matrices) {
  return matrices + kSpectralFloor * at::eye(matrices.size(-1), kReal);
}

/// The positive definite B with B X B = Y.
Tensor solve_riccati(const Tensor& x, const Tensor& y) {
  const Tensor lower = at::linalg_cholesky(x);
  const auto [values, vectors] = at::linalg_eigh(lower.mH().matmul(y).matmul(lower));
  const Tensor roots = at::maximum(values, 1e-15 * values.amax(-1, true)).pow(0.25);
  const Tensor half =
      at::linalg_solve_triangular(lower.mH(), vectors * roots.unsqueeze(-2), /*upper=*/true);
  return half.matmul(half.mH());
}

}  // namespace

SpectralSum::SpectralSum(int64_t steps, const std::vector<double>& cycles) {
  const double resolution = 2 * kPi / static_cast<double>(steps);
  // White noise, then scales a factor of 3 apart, the cycles, and broad bands an octave apart.
  std::vector<double> table = {0, 1e6, 1};
  for (double width = 1.5; width > resolution; width /= 3) table.insert(table.end(), {0, width, 2});
  std::vector<double> lines;
  for (size_t c = 0; c < std::min(cycles.size(), kMostFundamentals); ++c) {
    for (int harmonic = 1; harmonic <= kLinesOfCycle && harmonic * cycles[c] <= kPi; ++harmonic) {
      const double line = harmonic * cycles[c];
      if (std::ranges::any_of(lines,
                              [&](double other) { return std::abs(other - line) < resolution; }))
        continue;
      lines.push_back(line);
      table.insert(table.end(), {line, 0.6 * resolution, 1.5});
      if (harmonic <= kLinesWithSkirt)
        table.insert(table.end(), {line, 2 * resolution + 0.1 * line, 2});
    }
  }
  for (double centre = 2.2; centre > 0.1; centre /= 2)
    table.insert(table.end(), {centre, centre / 2, 2});
  shapes_ = to_tensor(table).view({-1, 3});
}

SpectralSum::SpectralSum(const TensorArchive& archive, int64_t channels)
    : shapes_(archive.tensor("shapes", {-1, 3})),
      matrices_(at::view_as_complex(
          archive.tensor("matrices", {shapes_.size(0), channels, channels, 2}))) {}

TensorArchive SpectralSum::save() const {
  return {{{"count", shapes_.size(0)}},
          {{"shapes", shapes_}, {"matrices", at::view_as_real(matrices_.contiguous())}}};
}

Tensor SpectralSum::shapes_at(const Tensor& omega) const {
  // The sine makes each shape periodic, as the spectrum of a sampled process is.
  const Tensor distance = 2 * ((omega - shapes_.slice(1, 0, 1)) / 2).sin() / shapes_.slice(1, 1, 2);
  return (1 + distance.square()).pow(-shapes_.slice(1, 2, 3));
}

Tensor SpectralSum::at(const Tensor& omega) const {
  return with_floor(mixed(shapes_at(omega).t(), matrices_));
}

SpectralSum::Bins SpectralSum::binned(const Tensor& omega, const Tensor& waves) const {
  constexpr double kWidestBin = kPi / 40;
  const Tensor centres = shapes_.select(1, 0).unsqueeze(1);
  const Tensor widths = ((omega - centres).abs() * at::where(centres > 0, 0.5, 0.12)).amin(0);
  const double step = number(omega[1]);
  const Tensor bin = (step / widths.clamp_max(kWidestBin).clamp_min(step)).cumsum(0).to(at::kLong);
  const Tensor counts = std::get<2>(at::unique_consecutive(bin, false, true));
  const std::vector<int64_t> sizes = to_vector<int64_t>(counts);
  const auto means = [&](const Tensor& values, const auto& mean_of) {
    std::vector<Tensor> parts;
    for (const Tensor& part : values.split_with_sizes(sizes)) parts.push_back(mean_of(part));
    return at::stack(parts);
  };
  const auto plain = [](const Tensor& part) { return part.mean(0); };
  return {counts.to(kReal), means(omega, plain), means(shapes_at(omega).t(), plain).t(),
          means(waves, [](const Tensor& part) {
            const Tensor columns = part.transpose(0, 1).flatten(1);
            return columns.mm(columns.mH()) / part.size(0);
          })};
}

void SpectralSum::start(const Bins& bins) {
  // Each channel alone, by the multiplicative steps of Itakura and Saito's divergence.
  const Tensor power = diagonal_of(bins.periodogram);
  const Tensor totals = bins.shapes * bins.counts;
  Tensor sizes =
      totals.mm(power) / (totals * bins.shapes).sum(1, true) / static_cast<double>(totals.size(0));
  for (int step = 0; step < kStartingSteps; ++step) {
    const Tensor fitted = bins.shapes.t().mm(sizes) + kSpectralFloor;
    sizes = sizes * totals.mm(power / fitted.square()) / totals.mm(1 / fitted);
  }
  // A part that has died out could not come back.
  const Tensor room = (bins.shapes.t().mm(sizes).unsqueeze(0) / bins.shapes.unsqueeze(2)).amin(1);
  matrices_ = at::diag_embed(sizes + 1e-2 * room + kSpectralFloor).to(kComplex);
  matrices_ = outer_sds(diagonal_of(matrices_)) *
              (0.8 * pooled_correlation(bins) + 0.2 * at::eye(power.size(1), kReal)).to(kComplex);
}

Tensor SpectralSum::pooled_correlation(const Bins& bins) const {
  const Tensor whitened = bins.periodogram / outer_sds(bins.shapes.t().mm(diagonal_of(matrices_)));
  // Slow changes get more than their share of the frequencies, since long gaps depend on them.
  const Tensor weights = bins.counts / (bins.omega + 0.04).sqrt();
  const Tensor sum = at::real(mixed(weights.unsqueeze(0), whitened)[0]);
  return sum / outer_sds(sum.diagonal().clamp_min(1e-300));
}

void SpectralSum::improve(const Tensor& omega, const Tensor& waves) {
  const Bins bins = binned(omega, waves);
  if (!is_learned()) start(bins);
  const int64_t channels = matrices_.size(1);
  const Tensor eye = at::eye(channels, kReal);
  const Tensor pooled = (1 - kShrinkage) * pooled_correlation(bins) + kShrinkage * eye;
  const Tensor totals = bins.shapes * bins.counts;
  for (int step = 0; step < kMajorisingSteps; ++step) {
    // Zhou, Hu, Zhou and Lange's majorisation for variance components: B X B = B₀ Y B₀. Each matrix
    // is first scaled to a unit diagonal.
    const Tensor precision = at::linalg_inv(with_floor(mixed(bins.shapes.t(), matrices_)));
    const Tensor sds = outer_sds(diagonal_of(matrices_));
    const Tensor old = matrices_ / sds;
    const Tensor x = mixed(totals, precision) * sds;
    const Tensor y = mixed(totals, precision.matmul(bins.periodogram).matmul(precision)) * sds;
    const Tensor best = solve_riccati(x + 1e-9 * eye, old.matmul(y).matmul(old));
    // tr(X B) counts the numbers that the data give for this matrix. With few, it leans on the
    // pooled correlation.
    const Tensor evidence = at::real((x * old.conj()).sum({1, 2}, true)) / (channels * channels);
    const Tensor pull = kPull / (1 + evidence / kHalvingEvidence);
    matrices_ = sds * ((1 - pull) * best + pull * outer_sds(diagonal_of(best)) * pooled) +
                1e-3 * kSpectralFloor * eye;
  }
}

}  // namespace loeve
