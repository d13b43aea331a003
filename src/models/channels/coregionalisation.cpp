#include "models/channels/coregionalisation.hpp"

#include "core/fail.hpp"
#include "gp/kernels/matern.hpp"
#include "gp/parameters.hpp"
#include "gp/solvers/statespace/matern_paths.hpp"
#include "gp/solvers/statespace/recursion.hpp"

namespace loeve {
namespace {

/// The shared processes come in pairs, at scales from the rows' spacing to their span.
constexpr int64_t kSharedScales = 4;
constexpr int64_t kSharedProcesses = 2 * kSharedScales;
constexpr size_t kMostSharedCycles = 2;
constexpr int kSharedHarmonics = 3;
constexpr double kLeastChannelNoise = 1e-6;
/// The sd of a channel's constant.
constexpr double kOffsetSd = 0.5;
constexpr Effort kCoregionalEffort{0.3, 200};

/// The parameters, as views of one vector.
struct Loadings {
  Loadings(const Tensor& numbers, int64_t channels, int64_t lines) {
    const std::vector<Tensor> parts = numbers.split_with_sizes(sizes(channels, lines));
    shared = parts[0].view({channels, kSharedProcesses});
    shared_rates = parts[1].exp();
    cycles = parts[2].view({channels, lines, 2});
    cycle_rates = parts[3].exp();
    detuning = parts[4];
    own_sds = parts[5].exp();
    own_rates = parts[6].exp();
    noise = (2 * parts[7]).exp() + kLeastChannelNoise;
  }

  static std::vector<int64_t> sizes(int64_t channels, int64_t lines) {
    return {channels * kSharedProcesses,
            kSharedProcesses,
            2 * channels * lines,
            lines,
            lines,
            channels,
            channels,
            channels};
  }

  /// The fastest shared processes and the channels' own are rough, and the others smooth.
  std::vector<int64_t> orders() const {
    std::vector<int64_t> all(kSharedProcesses + 2 * cycle_rates.size(0) + 2 * noise.size(0), 1);
    std::fill(all.begin() + 2, all.begin() + kSharedProcesses, 2);
    return all;
  }

  StateSpaceTerms terms(const ChannelPoints& points, const Tensor& lines) const {
    const Tensor phase = at::outer(points.time, lines + detuning);
    const std::vector<Tensor> pair = cycles.index_select(0, points.channel).unbind(2);
    const Tensor is_own = at::one_hot(points.channel, noise.size(0)).to(kReal);
    return {
        at::cat(
            {shared.index_select(0, points.channel), pair[0] * phase.cos() - pair[1] * phase.sin(),
             pair[0] * phase.sin() + pair[1] * phase.cos(), is_own * own_sds, is_own * kOffsetSd},
            1),
        points.time,
        at::cat({shared_rates, cycle_rates, cycle_rates, own_rates, at::zeros_like(noise)}),
        orders()};
  }

  Tensor shared;  ///< (P, processes)
  Tensor shared_rates;
  Tensor cycles;  ///< (P, lines, 2): the real and the imaginary part.
  Tensor cycle_rates;
  Tensor detuning;
  Tensor own_sds;
  Tensor own_rates;
  Tensor noise;
};

/// In the order of `Loadings::sizes`.
std::vector<Parameter> loading_priors(const ChannelRows& rows, int64_t lines) {
  std::vector<Parameter> priors;
  Random random{0};
  const auto add_loadings = [&](int64_t count) {
    // At zero a loading has no slope.
    for (int64_t i = 0; i < count; ++i) priors.push_back({0.15 * random.normal(), 0, 0.5, 0.05});
  };
  const auto add = [&](int64_t count, double centre, double sd, double step) {
    priors.insert(priors.end(), count, {centre, centre, sd, step});
  };
  const double fastest = -std::log(rows.spacing());
  const double slowest = std::log(4 / rows.span());
  add_loadings(rows.channels * kSharedProcesses);
  for (int64_t scale = 0; scale < kSharedScales; ++scale)
    add(2, std::lerp(fastest, slowest, static_cast<double>(scale) / (kSharedScales - 1)), 1, 0.2);
  add_loadings(2 * rows.channels * lines);
  add(lines, -std::log(rows.span()), 2, 0.3);
  add(lines, 0, 1 / rows.span(), 0.1 / rows.span());
  add(rows.channels, std::log(0.3), 1.5, 0.2);
  add(rows.channels, (fastest + slowest) / 2, 2, 0.3);
  add(rows.channels, std::log(0.2), 1.5, 0.2);
  return priors;
}

Tensor negative_log_likelihood(const Loadings& loadings, const ChannelRows& rows,
                               const Tensor& lines) {
  const Whitened whitened = whiten(
      loadings.terms(rows, lines),
      loadings.noise.index_select(0, rows.channel) + rows.error.square(), rows.z.unsqueeze(1));
  return (whitened.values.square().sum() + (whitened.variance.log() + kLogTwoPi).sum()) / 2;
}

/// From `start`, or from the priors' own values if that is undefined.
Tensor best_loadings(const ChannelRows& rows, const Tensor& lines, const Tensor& start,
                     Monitor& monitor) {
  std::vector<Parameter> priors = loading_priors(rows, lines.size(0));
  std::vector<Parameter*> all;
  for (Parameter& prior : priors) all.push_back(&prior);
  int64_t passes = 0;
  const Objective loss = with_prior(
      all, by_autograd([&](const Tensor& numbers) {
        if (monitor.stop_requested()) throw Interrupted();
        monitor.progress("learning how the channels move together", ++passes, 0, std::nan(""));
        return negative_log_likelihood({numbers, rows.channels, lines.size(0)}, rows, lines);
      }));
  return to_tensor(minimise(loss, start.defined() ? to_vector(start) : gather(all),
                            diagonal_of_squares(gather(all, &Parameter::step)), kCoregionalEffort)
                       .point);
}

ChannelPoints followed_by(const ChannelPoints& first, const ChannelPoints& second) {
  return {at::cat({first.time, second.time}), at::cat({first.channel, second.channel})};
}

}  // namespace

CouplingPtr Coregionalisation::learn(ChannelRows rows, const std::vector<double>& cycles,
                                     Monitor& monitor) {
  std::vector<double> lines;
  for (size_t c = 0; c < std::min(cycles.size(), kMostSharedCycles); ++c) {
    for (int harmonic = 1; harmonic <= kSharedHarmonics; ++harmonic)
      lines.push_back(harmonic * cycles[c]);
  }
  Tensor numbers = best_loadings(rows, to_tensor(lines), {}, monitor);
  return std::make_shared<Coregionalisation>(std::move(rows), std::move(numbers), to_tensor(lines));
}

Coregionalisation::Coregionalisation(ChannelRows rows, Tensor numbers, Tensor lines)
    : Coupling(std::move(rows)), numbers_(std::move(numbers)), lines_(std::move(lines)) {}

Coregionalisation::Coregionalisation(const TensorArchive& archive, ChannelRows rows)
    : Coupling(std::move(rows)), lines_(archive.tensor("lines", {-1})) {
  numbers_ = archive.tensor("numbers", {std::ssize(loading_priors(this->rows(), lines_.size(0)))});
}

TensorArchive Coregionalisation::save() const {
  return {{{"type", "coregionalisation"}}, {{"numbers", numbers_}, {"lines", lines_}}};
}

CouplingPtr Coregionalisation::given(ChannelRows rows, bool learns, Monitor& monitor) const {
  Tensor numbers = learns ? best_loadings(rows, lines_, numbers_, monitor) : numbers_;
  return std::make_shared<Coregionalisation>(std::move(rows), std::move(numbers), lines_);
}

StateSpaceTerms Coregionalisation::terms(const ChannelPoints& points) const {
  return Loadings(numbers_, rows().channels, lines_.size(0)).terms(points, lines_);
}

Tensor Coregionalisation::noise() const {
  return Loadings(numbers_, rows().channels, lines_.size(0)).noise;
}

double Coregionalisation::log_likelihood() const {
  return -number(
      negative_log_likelihood({numbers_, rows().channels, lines_.size(0)}, rows(), lines_));
}

Moments Coregionalisation::smoothed(const ChannelPoints& points, const Tensor& values) const {
  // The points join the rows as ones of infinite noise.
  const ChannelPoints both = followed_by(rows(), points);
  const Tensor order = both.time.argsort(/*stable=*/true, 0, false);
  const StateSpaceTerms sorted = terms({both.time.take(order), both.channel.take(order)});
  const Tensor variances = at::constant_pad_nd(noise().take(rows().channel) + rows().error.square(),
                                               {0, points.size()}, HUGE_VAL)
                               .take(order);
  const Tensor right = at::constant_pad_nd(values, {0, 0, 0, points.size()}).index_select(0, order);
  const recursion::Problem problem{both.size(),
                                   right.size(1),
                                   sorted.orders,
                                   sorted.rates.data_ptr<double>(),
                                   sorted.amplitude.data_ptr<double>(),
                                   sorted.clock.data_ptr<double>(),
                                   variances.data_ptr<double>(),
                                   right.data_ptr<double>()};
  const Tensor residuals = at::empty_like(right);
  const Tensor variance = at::empty_like(variances);
  recursion::Checkpoints checkpoints;
  recursion::whiten(problem, residuals.data_ptr<double>(), variance.data_ptr<double>(),
                    &checkpoints);
  recursion::leave_one_out(problem, checkpoints, 0, residuals.data_ptr<double>(),
                           variance.data_ptr<double>());
  const Tensor back = order.argsort();
  return {(right - residuals).index_select(0, back), variance.take(back).clamp_min(1e-12)};
}

JointBelief Coregionalisation::predict(const ChannelPoints& points) const {
  const Moments all = smoothed(points, rows().z.unsqueeze(1));
  const Tensor own_noise = noise().take(points.channel);
  return {
      {all.mean.slice(0, rows().size()).view(-1), all.variance.slice(0, rows().size()) + own_noise},
      own_noise,
      at::ones_like(own_noise)};
}

Moments Coregionalisation::leave_one_out() const {
  const Moments all =
      smoothed({at::zeros({0}, kReal), at::zeros({0}, at::kLong)}, rows().z.unsqueeze(1));
  return {all.mean.view(-1), all.variance + noise().take(rows().channel)};
}

Tensor Coregionalisation::draw_errors(const ChannelPoints& points, const Paths& paths,
                                      bool with_noise) const {
  constexpr double kFinestLag = 1e-4;
  if (number(points.time.abs().max()) > kFinestLag * kPathReachInLags)
    fail("the points lie too far from the data to draw paths there; ask for nearer ones");
  const ChannelPoints both = followed_by(rows(), points);
  const Tensor order = both.time.argsort();
  const StateSpaceTerms sorted = terms({both.time.take(order), both.channel.take(order)});
  const Tensor process = draw_terms(sorted, kFinestLag, paths).index_select(0, order.argsort());
  const auto noise_at = [&](const ChannelPoints& some, const Tensor& error, uint64_t key) {
    return (noise().take(some.channel) + error.square()).sqrt().unsqueeze(1) *
           paths.branch(key).normals_at(at::stack({some.time, some.channel.to(kReal)}, 1));
  };
  // Matheron's rule: a draw of the process, less what its own noisy rows predict for it.
  const int64_t count = rows().size();
  const Moments predicted =
      smoothed(points, process.slice(0, 0, count) + noise_at(rows(), rows().error, 1000));
  const Tensor errors = (process - predicted.mean).slice(0, count);
  const Tensor variance = predicted.variance.slice(0, count);
  if (!with_noise) return errors / variance.sqrt().unsqueeze(1);
  return (errors + noise_at(points, scalar_tensor(0), 1001)) /
         (variance + noise().take(points.channel)).sqrt().unsqueeze(1);
}

Tensor Coregionalisation::spectrum(const Tensor& omega) const {
  const Loadings loadings(numbers_, rows().channels, lines_.size(0));
  const auto density = [](const Tensor& at, const Tensor& rate, int64_t order) {
    return matern_density(at / rate, static_cast<double>(order) - 0.5) / rate;
  };
  const Tensor own = density(omega.unsqueeze(1), loadings.own_rates, 1) * loadings.own_sds.square();
  Tensor sum = at::diag_embed(own + loadings.noise * rows().spacing() / (2 * kPi)).to(kComplex);
  const auto add = [&](const Tensor& shape, const Tensor& loading) {
    sum += shape.view({-1, 1, 1}) * at::outer(loading, loading.conj());
  };
  for (int64_t j = 0; j < kSharedProcesses; ++j)
    add(density(omega, loadings.shared_rates[j], loadings.orders()[j]),
        loadings.shared.select(1, j));
  for (int64_t j = 0; j < lines_.size(0); ++j)
    add(density(omega - lines_[j] - loadings.detuning[j], loadings.cycle_rates[j], 1) / 2,
        at::view_as_complex(loadings.cycles.select(1, j).clone(at::MemoryFormat::Contiguous)));
  return 2 * kPi * sum;
}

}  // namespace loeve
