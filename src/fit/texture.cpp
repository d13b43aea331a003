#include "fit/texture.hpp"

#include "core/fail.hpp"
#include "core/numerics/lattice.hpp"

namespace loeve {
namespace {

/// The lags on each side of zero. The spectrum has twice as many frequencies along each input.
constexpr int64_t kMostLags = 128;
/// The autocorrelation at which ISO 25178 measures lengths.
constexpr double kDecayed = 0.2;
/// A surface has a lay if its mean square slope across it is this many times that along it.
constexpr double kLayContrast = 2;

/// Bohman's window on [−1, 1]. Its transform is nowhere negative.
Tensor bohman(const Tensor& lag) {
  const Tensor t = lag.abs();
  return (1 - t) * (kPi * t).cos() + (kPi * t).sin() / kPi;
}

/// The signed lags of a transform of this length, in its order.
Tensor signed_lags(int64_t length) {
  return (at::fft_fftfreq(length, 1, kReal) * length).round();
}

}  // namespace

SpectralDensity field_spectrum(const Ensemble& model) {
  if (model.scaling.inputs() != 2)
    fail("only a model of one or two inputs in a plane gives a spectrum; use `loeve kernel`");
  const Tensor x =
      model.rows.size() > 0
          ? model.rows.x()
          : model.scaling.points_to_model(to_tensor(model.dataset_of(model.record.shown).x));
  const std::optional<Lattice> lattice = Lattice::of(x);
  const auto lines = [&](int64_t a) {
    return lattice ? lattice->axes[a].size(0) : std::llround(std::sqrt(x.size(0)));
  };
  const int64_t half = std::clamp<int64_t>((std::min(lines(0), lines(1)) - 1) / 2, 2, kMostLags);
  const Tensor cells = to_tensor(std::vector<int64_t>{lines(0), lines(1)}).to(kReal) - 1;
  const Tensor steps = (x.amax(0) - x.amin(0)) / cells;
  const Tensor middle = (x.amin(0) + (cells / 2).floor() * steps).unsqueeze(0);
  const Tensor lags = signed_lags(2 * half + 1);
  const Tensor points = middle + at::cartesian_prod({lags, lags}) * steps;
  Tensor covariance = scalar_tensor(0);
  for (const FittedProcess& member : model.members) {
    // An envelope changes the size of the field along the lag, but not its correlation.
    const Tensor sizes = (member.kernel->variance(middle) / member.kernel->variance(points)).sqrt();
    covariance =
        covariance + member.weight * member.kernel->covariance(points, middle).view(-1) * sizes;
  }
  const Tensor taper = bohman(lags / (half + 1));
  const Tensor masses =
      at::real(at::fft_fft2(covariance.view({lags.size(0), -1}) * at::outer(taper, taper)));
  const Tensor user_steps = steps * model.scaling.of_inputs(&Scale::unit);
  const double unit = model.scaling.y.unit;
  return {at::fft_fftshift(lags) / (lags.size(0) * user_steps.unsqueeze(1)),
          (at::fft_fftshift(masses).clamp_min(0) * user_steps.prod() * unit * unit).to(kComplex)};
}

Texture Texture::of(const Tensor& heights, const Tensor& steps) {
  const int64_t rows = heights.size(0);
  const int64_t columns = heights.size(1);
  Tensor z = heights - heights.mean();
  for (const Tensor& ramp : {at::linspace(-1, 1, rows, kReal).unsqueeze(1).expand_as(z),
                             at::linspace(-1, 1, columns, kReal).expand_as(z)})
    z = z - ramp * (z * ramp).sum() / ramp.square().sum();
  const double sq = number(z.square().mean().sqrt());
  const Tensor differences =
      at::stack({z.diff(1, 0).square().mean(), z.diff(1, 1).square().mean()});

  const std::array padded = {2 * rows, 2 * columns};
  const auto products = [&](const Tensor& table) {
    return at::fft_irfft2(at::fft_rfft2(table, at::IntArrayRef(padded)).abs().square());
  };
  const Tensor pairs = products(at::ones_like(z));
  const Tensor correlation = products(z) / pairs.clamp_min(1) / (sq * sq);
  const Tensor distance = at::hypot((signed_lags(padded[0]) * steps[0]).unsqueeze(1),
                                    signed_lags(padded[1]) * steps[1]);
  const Tensor decayed = distance.masked_select((correlation < kDecayed) & (4 * pairs > z.numel()));

  // The structure tensor of the heights, smoothed so that white noise does not rule the slopes.
  const Tensor binomial = at::tensor({1.0, 4.0, 6.0, 4.0, 1.0}, kReal);
  const Tensor slope = at::tensor({-1.0, -2.0, 0.0, 2.0, 1.0}, kReal);
  const Tensor filters =
      at::stack({at::outer(slope, binomial) / steps[0], at::outer(binomial, slope) / steps[1]});
  const Tensor slopes =
      at::conv2d(z.view({1, 1, rows, columns}), filters.unsqueeze(1)).view({2, -1});
  const auto [sizes, directions] = at::linalg_eigh(slopes.mm(slopes.t()));
  return {sq,
          number((z / sq).pow(3).mean()),
          number((z / sq).pow(4).mean()),
          number((differences / steps.square()).sum().sqrt()),
          decayed.numel() > 0 ? number(decayed.min()) : std::nan(""),
          number(sizes[1]) > kLayContrast * number(sizes[0])
              ? std::optional(number((directions[1][0] / directions[0][0]).atan().rad2deg()))
              : std::nullopt};
}

}  // namespace loeve
