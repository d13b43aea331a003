#include "core/fail.hpp"
#include "core/limits.hpp"
#include "fit/averaging.hpp"
#include "fit/prediction_table.hpp"

namespace loeve {
namespace {

/// A band is cut from a grid that goes this share of the data's range past each end, so that the
/// model and not the transform says what lies there.
constexpr double kBandPadding = 0.25;
/// Its sd comes from so many paths, which leaves it about a tenth off at each point.
constexpr int64_t kBandPaths = 64;
constexpr int64_t kPathsAtOnce = 16;
/// Between the points of the grid, a band is read from one that is so many times as fine.
constexpr int64_t kBandFineness = 16;

/// The part of a series' signal within a band of frequencies, by a cosine transform on an even
/// grid.
class BandPass {
 public:
  BandPass(const Ensemble& model, const Tensor& x, const FrequencyBand& band) {
    const double step = model.spacing / (model.cadence.is_regular ? 1 : 2);
    const double padding =
        std::min(kBandPadding * (model.x_max - model.x_min),
                 model.reach() - std::max(std::abs(model.x_min), std::abs(model.x_max)));
    const double first = model.x_min - step * std::floor(padding / step);
    const double steps = std::floor((model.x_max + padding - first) / step);
    if (steps > limits::kSignalCells)
      fail(
          "`band` takes at most {} steps of x, but the data span {:.0f}; train on a shorter "
          "stretch",
          limits::kSignalCells, steps);
    grid_ = first + step * at::arange(steps + 1, kReal);
    places_ = (x - first) / step;
    if (any_true((places_ < -1e-6) | (places_ > steps + 1e-6)))
      fail("`band` holds for {} from {} to {}; leave out the points beyond", model.schema.x[0].name,
           number(model.scaling.points_to_user(grid_)[0]),
           number(model.scaling.points_to_user(grid_)[-1]));
    fineness_ = number((places_ - places_.round()).abs().max()) < 1e-6 ? 1 : kBandFineness;
    const double nyquist = 1 / (2 * step * model.scaling.x.unit);
    if (band.low >= nyquist)
      fail(
          "`band` starts at {}, but these rows hold frequencies up to {:.6g} cycles for each {}; "
          "give a lower band",
          band.low, nyquist, model.schema.x[0].is_date ? "second" : model.schema.x[0].name);
    const Tensor frequencies = at::linspace(0, nyquist, grid_.size(0), kReal);
    // Bands that meet share no frequency, so their parts add up to the whole.
    gains_ = ((frequencies >= band.low) & (frequencies < band.high * (1 + 1e-12))).to(kReal);
    gains_.masked_fill_((frequencies >= band.high) & (frequencies < nyquist), 0);
    gains_[-1] /= fineness_ > 1 ? 2 : 1;
  }

  const Tensor& grid() const { return grid_; }

  /// From values on the grid to their part at the points.
  Tensor operator()(const Tensor& values) const {
    const Tensor mirrored = at::cat({values, values.slice(0, 1, -1).flip(0)});
    const Tensor fine =
        at::fft_irfft(at::fft_rfft(mirrored) * gains_, mirrored.size(0) * fineness_) * fineness_;
    const Tensor places = (places_ * fineness_).clamp_min(0);
    const Tensor below = places.floor();
    return at::lerp(fine.take(below.to(at::kLong)), fine.take(below.to(at::kLong) + 1),
                    places - below);
  }

 private:
  Tensor grid_;
  Tensor places_;
  int64_t fineness_;
  Tensor gains_;
};

}  // namespace

Prediction Ensemble::in_band(const Dataset& points, const FrequencyBand& band) const {
  if (!(band.low >= 0 && band.low < band.high))
    fail("`band` is {}:{}, but must rise from a frequency of at least 0, as 40:60 does", band.low,
         band.high);
  if (!is_series() || !schema.covariates.empty())
    fail(
        "`band` needs one series without covariates, whose signal is known at every step; leave it "
        "out");
  const BandPass pass(*this, model_inputs(points, reach()), band);
  const Dataset grid{.x = to_vector(scaling.points_to_user(pass.grid())),
                     .schema = {.x = schema.x}};
  const Tensor whole = predict(grid, {}).first.mean;
  Tensor squares = scalar_tensor(0);
  for (uint64_t seed = 0; seed < kBandPaths / kPathsAtOnce; ++seed) {
    for (const Tensor& path : sample(grid, {kPathsAtOnce, seed}).unbind(1))
      squares = squares + pass(path - whole).square();
  }
  const Tensor sd = (squares / kBandPaths).sqrt();
  return {pass(whole), sd, sd};
}

Signal signal_at(const Fit& fit, const Dataset& points, double level,
                 const std::optional<FrequencyBand>& band) {
  const double sds =
      number(Tails{}.quantile(scalar_tensor(PredictionRequest{level}.checked_levels()[1])));
  const Prediction y = band ? fit.model().in_band(points, *band) : fit.predict(points);
  const std::vector<const Ensemble*> outputs = fit.model().outputs();
  if (band || outputs[0] != &fit.model() || outputs[0]->observation.is_linear())
    return {y.mean, y.sd_latent, y.mean - sds * y.sd_latent, y.mean + sds * y.sd_latent};
  const ObservationModel& observation = outputs[0]->observation;
  const Belief z = predict_transformed(*outputs[0], points);
  return {y.mean, y.sd_latent, observation.to_y(z.mean - sds * z.sd_latent),
          observation.to_y(z.mean + sds * z.sd_latent)};
}

}  // namespace loeve
